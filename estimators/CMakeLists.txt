find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(muparser REQUIRED)

calibar_library(estimators)
target_link_libraries(calibar_estimators PRIVATE Boost::headers Eigen3::Eigen fmt::fmt muparser::muparser)
target_compile_definitions(calibar_estimators PRIVATE EIGEN_MPL2_ONLY)
