unit_tests += {'cli_decode': files('decode.c')}
unit_tests += {'cli_run': files('run.c')}
unit_tests += {'cli_collide': files('collide.c')}
unit_tests += {'cli_recorder': files('recorder.c'), 'cli_fidelity': files('fidelity.c')}
unit_tests += {'cli_campaign': files('campaign.c')}
unit_tests += {'cli_explain': files('explain.c')}
unit_tests += {'cli_limits': files('limits.c')}
unit_tests += {'cli_outputs': files('outputs.c')}
