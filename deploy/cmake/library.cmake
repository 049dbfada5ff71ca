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
set_target_properties(libtroupe PROPERTIES LINK_DEPENDS ${exports} EXPORT_NAME troupe)
set_target_properties(libtroupe libtroupe_metis PROPERTIES PREFIX "" INSTALL_RPATH $ORIGIN
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT SKBUILD) # a wheel holds no links
  set_target_properties(libtroupe PROPERTIES SOVERSION 0)
endif()

# With this folder on its path, Python imports the package from the checkout.
set(package ${PROJECT_BINARY_DIR}/python/troupe)
file(REMOVE_RECURSE ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS python/troupe/*.py python/troupe/py.typed)
foreach(module ${modules} ${PROJECT_BINARY_DIR}/libtroupe.so ${PROJECT_BINARY_DIR}/include)
  get_filename_component(name ${module} NAME)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()
