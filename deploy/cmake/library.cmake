# libtroupe, and the Python package that loads it.

set(public_headers ${CMAKE_CURRENT_SOURCE_DIR}/library/troupe.h
                   ${PROJECT_SOURCE_DIR}/sph/physics/troupe_source.h)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include)
foreach(header ${public_headers})
  get_filename_component(name ${header} NAME)
  file(CREATE_LINK ${header} ${PROJECT_BINARY_DIR}/include/${name} SYMBOLIC)
endforeach()

add_library(libtroupe_metis SHARED $<TARGET_OBJECTS:metis_stand_ins>)
target_link_libraries(libtroupe_metis PRIVATE ${CMAKE_DL_LIBS})

file(GLOB sources CONFIGURE_DEPENDS library/*.c)
add_library(libtroupe SHARED ${sources})
target_include_directories(libtroupe PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
# The stand-ins must be loaded before METIS. Only METIS calls them, so they would count as unneeded.
target_link_libraries(libtroupe PRIVATE -Wl,--no-as-needed libtroupe_metis -Wl,--as-needed actors)
# It is never unloaded, since UCX and PMIx keep pointers into it.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/library/exports.map)
target_link_options(libtroupe PRIVATE LINKER:--version-script=${exports} LINKER:-z,nodelete)
set_target_properties(libtroupe PROPERTIES LINK_DEPENDS ${exports} EXPORT_NAME troupe
                      INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
set_target_properties(libtroupe libtroupe_metis PROPERTIES PREFIX "" INSTALL_RPATH $ORIGIN
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(SKBUILD)
  install(TARGETS libtroupe libtroupe_metis DESTINATION troupe)
  install(FILES ${public_headers} DESTINATION troupe/include)
  return()
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set_target_properties(libtroupe PROPERTIES SOVERSION 0)
install(TARGETS libtroupe libtroupe_metis EXPORT troupe
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${public_headers} TYPE INCLUDE)
set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Troupe)
install(EXPORT troupe NAMESPACE Troupe:: FILE TroupeConfig.cmake DESTINATION ${cmake_folder})
write_basic_package_version_file(TroupeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/TroupeConfigVersion.cmake DESTINATION ${cmake_folder})
# Its paths are relative, since the prefix may be chosen only at the installation.
file(RELATIVE_PATH prefix_from_pc_folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_PREFIX})
configure_file(share/troupe.pc.in troupe.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/troupe.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# With this folder on its path, Python imports the package from the checkout.
set(package ${PROJECT_BINARY_DIR}/python/troupe)
file(REMOVE_RECURSE ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS python/troupe/*.py python/troupe/py.typed)
foreach(module ${modules} ${PROJECT_BINARY_DIR}/libtroupe.so ${PROJECT_BINARY_DIR}/include)
  get_filename_component(name ${module} NAME)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()
