unit_tests += {'tcp': files('tcp.c')}
