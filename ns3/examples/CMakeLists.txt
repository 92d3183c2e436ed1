foreach(example psr-hidden-terminal psr-two-networks)
  build_lib_example(
    NAME ${example}
    SOURCE_FILES ${example}.cc
    LIBRARIES_TO_LINK ${libpsr} ${libapplications} ${libinternet}
  )
endforeach()
