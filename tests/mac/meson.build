unit_tests += {'mac_frames': files('frames.c'), 'mac_exchanges': files('exchanges.c')}
