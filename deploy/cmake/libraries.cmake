include(CheckSymbolExists)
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
    if(${name}_${library}_LIBRARY MATCHES "\\.a$")
      set_property(GLOBAL PROPERTY HAS_STATIC_LIBRARY ON)
    endif()
  endforeach()
endfunction()

# A library's prefix may hold GNU libiconv, whose header hides the C library's and calls other
# functions. TARGET must have its other libraries already.
function(link_iconv target)
  get_target_property(CMAKE_REQUIRED_INCLUDES ${target} INCLUDE_DIRECTORIES)
  set(CMAKE_REQUIRED_QUIET ON)
  unset(ICONV_IS_GNU CACHE)
  check_symbol_exists(_LIBICONV_VERSION iconv.h ICONV_IS_GNU)
  if(ICONV_IS_GNU)
    list(TRANSFORM CMAKE_REQUIRED_INCLUDES APPEND /.. OUTPUT_VARIABLE prefixes)
    find_library(ICONV_LIBRARY iconv HINTS ${prefixes} ENV LIBRARY_PATH PATH_SUFFIXES lib lib64
                 REQUIRED)
    target_link_libraries(${target} PUBLIC ${ICONV_LIBRARY})
  endif()
endfunction()

# The header of a parallel HDF5 includes MPI's. Nothing of MPI is called, or linked directly.
function(include_mpi_for_hdf5 target)
  file(GLOB configurations ${HDF5_INCLUDE_DIR}/H5pubconf*.h)
  foreach(configuration ${configurations})
    file(STRINGS ${configuration} parallel REGEX "^#define H5_HAVE_PARALLEL ")
    if(parallel AND NOT EXISTS ${HDF5_INCLUDE_DIR}/mpi.h)
      find_package(MPI QUIET COMPONENTS C)
      find_path(HDF5_MPI_INCLUDE_DIR mpi.h HINTS ${MPI_C_INCLUDE_DIRS} ENV CPATH)
      if(HDF5_MPI_INCLUDE_DIR)
        target_include_directories(${target} SYSTEM PUBLIC ${HDF5_MPI_INCLUDE_DIR}
                                   ${MPI_C_INCLUDE_DIRS})
      else()
        message(SEND_ERROR "The HDF5 in ${HDF5_INCLUDE_DIR} is parallel, and needs mpi.h. Add the "
                           "prefix of its MPI, or of a serial HDF5, to CMAKE_PREFIX_PATH.")
      endif()
    endif()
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
