# Preloaded in front of the CUDA emulator by system/test_gpu_machine.py. drove looks for the driver by this name.
add_library(drove_stand_in SHARED cuda.c egl.c)
set_target_properties(drove_stand_in PROPERTIES OUTPUT_NAME cuda SOVERSION 1 C_VISIBILITY_PRESET default
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(drove_stand_in PRIVATE drove_settings ${CMAKE_DL_LIBS})
