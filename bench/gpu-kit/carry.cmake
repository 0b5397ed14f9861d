# The last step of installing the kit: it takes along each shared library that is not the machine's.
set(kit $ENV{DESTDIR}${CMAKE_INSTALL_PREFIX})
file(GLOB programs ${kit}/bin/*)
file(GLOB plugins ${kit}/lib/*.so)
file(GET_RUNTIME_DEPENDENCIES EXECUTABLES ${programs} MODULES ${plugins}
     RESOLVED_DEPENDENCIES_VAR libraries
     PRE_EXCLUDE_REGEXES "^ld-linux" "^lib(c|m|dl|rt|pthread|resolv|util|mvec)\\.so" "^libcublas" "^libcuda\\.so")
file(INSTALL ${libraries} DESTINATION ${kit}/lib/carried FOLLOW_SYMLINK_CHAIN MESSAGE_NEVER)

execute_process(COMMAND git -C ${source} describe --always --dirty OUTPUT_VARIABLE commit
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
execute_process(COMMAND getconf GNU_LIBC_VERSION OUTPUT_VARIABLE libc
                OUTPUT_STRIP_TRAILING_WHITESPACE)
file(WRITE ${kit}/MANIFEST "exadet ${commit}, built with CUDA ${toolkit} and ${libc}\nneeds ${cublas}\n")
