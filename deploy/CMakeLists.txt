file(GLOB sources CONFIGURE_DEPENDS cli/*.c)
add_executable(troupe ${sources})
target_link_libraries(troupe PRIVATE actors)
