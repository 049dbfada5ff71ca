add_layer(actors)
target_link_libraries(actors PUBLIC runtime sph)
