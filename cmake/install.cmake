# What is installed and packaged. Every path in it is relative, so that the prefix can be moved.
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/exadet)

install(TARGETS exadet exadet_static EXPORT exadet-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS exadet_command)
install(TARGETS ${flint_libraries} DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(FILES include/exadet.h TYPE INCLUDE)
install(FILES share/exadet.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES share/exadet.bash RENAME exadet
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md CHANGELOG.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC)
if(TARGET exadet_cuda)
  install(TARGETS exadet_cuda DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
if(TARGET exadet_pari)
  install(TARGETS exadet_pari DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT pari)
  install(FILES share/exadet.gp DESTINATION ${CMAKE_INSTALL_DATADIR}/exadet COMPONENT pari)
endif()
if(TARGET exadet-mpi)
  install(TARGETS exadet-mpi COMPONENT mpi)
  set_target_properties(exadet-mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()

include(CMakePackageConfigHelpers)
write_basic_package_version_file(exadet-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT exadet-targets NAMESPACE exadet:: DESTINATION ${package_folder})
install(FILES cmake/exadet-config.cmake cmake/gmp.cmake
              ${PROJECT_BINARY_DIR}/exadet-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/exadet.pc.in exadet.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/exadet.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The .deb must install without CUDA or MPI. So it leaves exadet-mpi out, and lists what it depends
# on here: the plug-in is only loaded where there is a driver.
execute_process(COMMAND getconf GNU_LIBC_VERSION OUTPUT_VARIABLE libc ERROR_QUIET)
string(REGEX MATCH "[0-9.]+" libc "${libc}")
set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};exadet;main;/")
set(CPACK_PACKAGE_CONTACT "The exadet project")
set(CPACK_PACKAGE_DESCRIPTION "A command and a C library for proved determinants, on CPUs and GPUs.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libc6 (>= ${libc}), libgmp10, zlib1g, libarchive13, libutf8proc2 | libutf8proc3, libsodium23")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libgmp-dev)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/triggers)
file(WRITE ${PROJECT_BINARY_DIR}/triggers "activate-noawait ldconfig\n")
include(CPack)
