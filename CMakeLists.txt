cmake_minimum_required(VERSION 3.18)
project(Troupe VERSION 0.1.0 LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2 -g")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON) # the command and libtroupe share their objects
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The compiler may not fuse operations on its own: equal source lines must give equal bits.
add_compile_options(-Wall -Wextra -Wconversion -ffp-contract=off -fno-math-errno)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  # Needs no newer instructions. Generic tuning clears small structs with a slow `rep stos`.
  add_compile_options(-mtune=skylake)
endif()
add_compile_definitions(_GNU_SOURCE TROUPE_VERSION="${PROJECT_VERSION}")

option(TROUPE_FUZZ "Build tests/fuzz with libFuzzer, ASan and UBSan, which needs clang" OFF)
if(TROUPE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_compile_definitions(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
  add_link_options(-fsanitize=address,undefined)
endif()

include(deploy/cmake/libraries.cmake)

# A library made of the current folder. Its include path holds that folder alone, so a layer can
# include another only by linking it.
function(add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  set(include_root ${PROJECT_BINARY_DIR}/layers/${name})
  file(MAKE_DIRECTORY ${include_root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/${name} SYMBOLIC)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${include_root})
  set_target_properties(${name} PROPERTIES C_VISIBILITY_PRESET hidden)
endfunction()

add_subdirectory(runtime)
add_subdirectory(sph)
include_mpi_for_hdf5(sph)
link_iconv(sph)
add_subdirectory(actors)
add_subdirectory(deploy)

option(TROUPE_TESTS "Build the tests, which need Check" ON)
if(TROUPE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
