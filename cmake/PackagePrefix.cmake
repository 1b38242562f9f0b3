# CPack reads this once for each kind of package. It tells InstallGenerated.cmake where the files
# will end up.

if(CPACK_GENERATOR STREQUAL "DEB")
    set(ENV{EDGEWISE_FINAL_PREFIX} /usr)
else()
    set(ENV{EDGEWISE_FINAL_PREFIX} "/opt/${CPACK_PACKAGE_FILE_NAME}")
endif()
