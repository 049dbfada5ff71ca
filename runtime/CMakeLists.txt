add_layer(runtime)

pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(UCX REQUIRED IMPORTED_TARGET ucx)
pkg_check_modules(PMIX REQUIRED IMPORTED_TARGET pmix)
pkg_check_modules(HWLOC REQUIRED IMPORTED_TARGET hwloc)
pkg_check_modules(ZMQ REQUIRED IMPORTED_TARGET libzmq)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
find_library(METIS metis REQUIRED)
target_link_libraries(runtime PUBLIC Threads::Threads m PkgConfig::UV PkgConfig::UCX PkgConfig::PMIX
                      PkgConfig::HWLOC PkgConfig::ZMQ PkgConfig::JANSSON ${METIS})
