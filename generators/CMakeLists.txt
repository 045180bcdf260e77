find_package(hwy REQUIRED)

calibar_library(generators)
target_link_libraries(calibar_generators PRIVATE Boost::headers hwy::hwy)
