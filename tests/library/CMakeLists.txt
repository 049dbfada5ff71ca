add_executable(test_library test_library.c)
target_link_libraries(test_library PRIVATE test_support libtroupe m)
set_target_properties(test_library PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_test(NAME test_library COMMAND test_library)
set_tests_properties(test_library PROPERTIES LABELS unit)

# The manual's examples, for the end-to-end tests and the linters.
set(examples ${PROJECT_SOURCE_DIR}/docs/examples)
add_library(drag MODULE ${examples}/drag.c)
target_include_directories(drag PRIVATE ${PROJECT_BINARY_DIR}/include)
set_target_properties(drag PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_executable(heat ${examples}/heat.c)
target_link_libraries(heat PRIVATE libtroupe)
