# For an ns-3 source tree, in which this folder is contrib/psr.
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(LIBPSR QUIET psr-core)
endif()
if(NOT LIBPSR_FOUND)
  message(STATUS "Skipping contrib/psr: pkg-config finds no libpsr-core; see PKG_CONFIG_PATH")
  return()
endif()
include_directories(${LIBPSR_INCLUDE_DIRS})

build_lib(
  LIBNAME psr
  SOURCE_FILES psr-air.cc psr-format.cc psr-judge.cc psr-listener.cc psr-results.cc psr-wifi-phy.cc
  HEADER_FILES psr-compat.h psr-helper.h psr-results.h psr-wifi-phy.h
  LIBRARIES_TO_LINK ${libwifi} ${LIBPSR_LINK_LIBRARIES} ${CMAKE_DL_LIBS}
)
