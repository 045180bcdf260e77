# What is installed besides the program and the libraries, and the Debian package of it all.
include(CMakePackageConfigHelpers)

# The program looks for its studies here, from its own place.
install(DIRECTORY studies/ DESTINATION share/calibar/studies PATTERN __pycache__ EXCLUDE PATTERN proofs EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN site EXCLUDE)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
# The manual links to these from where it stands in the source.
install(DIRECTORY results studies DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN __pycache__ EXCLUDE PATTERN records EXCLUDE)

get_target_property(links calibar_harness LINK_LIBRARIES)
set(with_mpi OFF)
if(MPI::MPI_CXX IN_LIST links)
  set(with_mpi ON)
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/calibar-config.cmake.in calibar-config.cmake @ONLY)
write_basic_package_version_file(calibar-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/calibar-config.cmake ${PROJECT_BINARY_DIR}/calibar-config-version.cmake
        ${CMAKE_CURRENT_LIST_DIR}/optional.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/calibar)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The calibar developers")
set(CPACK_PACKAGE_DESCRIPTION "It scores error estimators on series with a known truth, and analyses your own.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot-qt | gnuplot-x11, fonts-dejavu-core")
# For linking the static libraries.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS libfmt-dev libmuparser-dev libhwy-dev libboost-filesystem-dev
       libboost-iostreams-dev libmagic-dev libtbb-dev libtomlplusplus-dev libxxhash-dev libopenmpi-dev)
include(CPack)
