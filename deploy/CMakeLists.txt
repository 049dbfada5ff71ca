file(GLOB sources CONFIGURE_DEPENDS cli/*.c)
add_executable(troupe ${sources})
target_link_libraries(troupe PRIVATE actors metis_stand_ins)

# Only main.c sees the revision, so a commit recompiles one file.
set(git_log ${PROJECT_SOURCE_DIR}/.git/logs/HEAD)
if(EXISTS ${git_log})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${git_log})
  execute_process(COMMAND git rev-parse --short HEAD WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                  OUTPUT_VARIABLE revision OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(revision)
  set(version_suffix " (${revision})")
endif()
set_source_files_properties(cli/main.c PROPERTIES
                            COMPILE_DEFINITIONS TROUPE_VERSION_SUFFIX="${version_suffix}")

# A static library can seldom go into a shared one.
get_property(has_static_library GLOBAL PROPERTY HAS_STATIC_LIBRARY)
if(has_static_library AND NOT SKBUILD)
  option(TROUPE_LIBRARY "Build libtroupe and the Python package" OFF)
endif()
option(TROUPE_LIBRARY "Build libtroupe and the Python package" ON)
if(TROUPE_LIBRARY)
  include(cmake/library.cmake)
  add_dependencies(troupe libtroupe) # it takes a second more, and Python then works too
endif()

include(cmake/install.cmake)
