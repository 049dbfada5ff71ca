# The installed command finds its libraries where the build did, with no modules loaded.
set_target_properties(troupe PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
file(GLOB launch_scripts CONFIGURE_DEPENDS troupe-*)

if(SKBUILD)
  install(TARGETS troupe DESTINATION ${SKBUILD_SCRIPTS_DIR})
  install(PROGRAMS ${launch_scripts} DESTINATION ${SKBUILD_SCRIPTS_DIR})
  return()
endif()

include(GNUInstallDirs)

install(TARGETS troupe)
install(PROGRAMS ${launch_scripts} TYPE BIN)
install(FILES share/troupe.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES share/completion.bash RENAME troupe
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE RENAME copyright
        DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/troupe)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/troupe)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME troupe)
set(CPACK_PACKAGE_CONTACT "The Troupe authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "smoothed particle hydrodynamics on cores and clusters")
set(CPACK_PACKAGE_DESCRIPTION "Troupe runs SPH simulations from SWIFT's and Gadget's files, and gives
the same bits on any number of threads and nodes.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, openmpi-bin, slurm-client")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)
