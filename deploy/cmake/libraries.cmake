find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)

# link_system_library(TARGET NAME HEADER h LIBRARIES l... PACKAGE p [MODULE m] [SUFFIX s] [OPTION o])
#
# Links TARGET to a library, or stops and names the Debian PACKAGE that has it and the OPTION that
# does without it. CMAKE_PREFIX_PATH is searched first and pkg-config's MODULE is only a hint, so a
# cluster's module wins over the system's copy even if it has no pkg-config file.
function(link_system_library target name)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "HEADER;PACKAGE;MODULE;SUFFIX;OPTION" LIBRARIES)
  if(arg_MODULE AND PKG_CONFIG_FOUND)
    pkg_check_modules(PC_${name} QUIET ${arg_MODULE})
  endif()

  find_path(${name}_INCLUDE_DIR ${arg_HEADER} HINTS ${PC_${name}_INCLUDE_DIRS}
            PATH_SUFFIXES ${arg_SUFFIX})
  if(NOT ${name}_INCLUDE_DIR)
    report_missing(${name} ${arg_HEADER} ${arg_PACKAGE} ${arg_OPTION})
    return()
  endif()
  target_include_directories(${target} SYSTEM PUBLIC ${${name}_INCLUDE_DIR})

  foreach(library ${arg_LIBRARIES})
    find_library(${name}_${library}_LIBRARY ${library} HINTS ${PC_${name}_LIBRARY_DIRS}
                 PATH_SUFFIXES ${arg_SUFFIX})
    if(NOT ${name}_${library}_LIBRARY)
      report_missing(${name} lib${library} ${arg_PACKAGE} ${arg_OPTION})
      return()
    endif()
    target_link_libraries(${target} PUBLIC ${${name}_${library}_LIBRARY})
  endforeach()
endfunction()

# Configuring goes on, so that one attempt names everything that is missing.
function(report_missing name file package)
  set(advice "Install the package ${package}, or add the library's prefix to CMAKE_PREFIX_PATH.")
  if(ARGN)
    string(APPEND advice " -D${ARGN}=OFF builds without it.")
  endif()
  message(SEND_ERROR "${name} is missing: found no ${file}. ${advice}")
endfunction()
