find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(muparser REQUIRED)

calibar_library(estimators accumulator.hpp autocovariance.hpp derived.hpp estimate.hpp exponential_time.hpp fit.hpp
                free_energy.hpp mean_error.hpp observable.hpp observables.hpp peaks.hpp practice.hpp
                recommended.hpp resampling.hpp sample.hpp transport.hpp warning.hpp)
target_link_libraries(calibar_estimators PRIVATE $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>
                      fmt::fmt muparser::muparser)
target_compile_definitions(calibar_estimators PRIVATE EIGEN_MPL2_ONLY)
calibar_unit(calibar_estimators lag_products numerics/lag_products.cpp -ffp-contract=fast)
calibar_unit(calibar_estimators linear_algebra linear_algebra/ $<$<CONFIG:Release>:-O2>)
calibar_unit(calibar_estimators series
             "accumulator/|free_energy/|recommended/|spectra/|transport/|derived/steps|fit/(fluctuations|weights)")
# These have no long loops of their own.
calibar_unit(calibar_estimators derived "derived/|fit/|peaks/|formula/(syntax|expansion|model)" $<$<CONFIG:Release>:-O1>)
calibar_unit(calibar_estimators rest "")
