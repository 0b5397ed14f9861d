# The plug-in for PARI/GP, where the headers of a PARI on GMP are found. It takes PARI's functions from
# the gp that loads it, which may hold them itself.
find_path(PARI_INCLUDE_DIR pari/pari.h)
if(PARI_INCLUDE_DIR)
  file(STRINGS ${PARI_INCLUDE_DIR}/pari/mpinl.h is_on_gmp REGEX "define PARI_KERNEL_GMP")
endif()
if(PARI_INCLUDE_DIR AND is_on_gmp)
  add_library(exadet_pari MODULE host/apps/pari/gp_calls.c host/apps/pari/conversions.c)
  target_include_directories(exadet_pari SYSTEM PRIVATE ${PARI_INCLUDE_DIR})
  target_link_libraries(exadet_pari PRIVATE exadet exadet_flags)
  set_target_properties(exadet_pari PROPERTIES INSTALL_RPATH $ORIGIN)
endif()
