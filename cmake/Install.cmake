# A relocatable prefix, and the .deb.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/drove)
set(rule_headers ${CMAKE_INSTALL_INCLUDEDIR}/drove/rules)

get_target_property(modules drove_modules DROVE_MODULES)
install(TARGETS drove EXPORT drove)
install(TARGETS ${modules} DESTINATION ${module_dir})
if(DROVE_CLI)
  install(TARGETS drove_cli)
endif()

# A prefix carries the few small libraries that drove cannot start without, so that it runs on other systems too.
if(NOT CMAKE_CROSSCOMPILING AND NOT SKBUILD)
  install(CODE "
    file(GET_RUNTIME_DEPENDENCIES LIBRARIES \"$<TARGET_FILE:drove>\" RESOLVED_DEPENDENCIES_VAR libraries
      PRE_INCLUDE_REGEXES \"^lib(g?omp|fmt|hwy|tomlplusplus)[.]\" PRE_EXCLUDE_REGEXES .)
    cmake_path(APPEND CMAKE_INSTALL_PREFIX \"${module_dir}\" OUTPUT_VARIABLE folder)
    file(INSTALL \${libraries} DESTINATION \"\${folder}\" FOLLOW_SYMLINK_CHAIN)" COMPONENT bundled)
  _drove_install_notices(${module_dir}/licenses bundled)
endif()

install(DIRECTORY host/include/drove TYPE INCLUDE)
install(DIRECTORY kernels DESTINATION ${rule_headers} FILES_MATCHING PATTERN *.h PATTERN *.cuh)
install(DIRECTORY docs/ TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

install(EXPORT drove NAMESPACE drove:: FILE droveTargets.cmake DESTINATION ${package_dir})
configure_package_config_file(cmake/droveConfig.cmake.in droveConfig.cmake INSTALL_DESTINATION ${package_dir} PATH_VARS rule_headers)
write_basic_package_version_file(droveConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/droveConfig.cmake ${PROJECT_BINARY_DIR}/droveConfigVersion.cmake cmake/DroveRules.cmake
  DESTINATION ${package_dir})

file(RELATIVE_PATH up_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(cmake/drove.pc.in drove.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/drove.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
# Without the bundled libraries: the .deb depends on the system's.
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};drove;Unspecified;/")
set(CPACK_PACKAGE_CONTACT "The drove authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "ffmpeg, libegl-mesa0, libgl1-mesa-dri")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "g++, libhwy-dev, openmpi-bin")
include(CPack)
