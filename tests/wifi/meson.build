foreach name : ['frames', 'codes', 'outside']
  unit_tests += {'wifi_' + name: files(name + '.c', 'wire.c')}
endforeach
