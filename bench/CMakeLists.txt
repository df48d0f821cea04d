# The peers are built with the usual optimization flags, and not with drove's flags for exact arithmetic.
add_executable(cell_list peers/cell_list.cpp)
target_compile_options(cell_list PRIVATE -O3 -march=native -fno-math-errno -ffp-contract=fast -Wall -Wextra $<$<BOOL:${DROVE_WERROR}>:-Werror>)
target_link_libraries(cell_list PRIVATE OpenMP::OpenMP_CXX)

if(DROVE_CUDA)
  add_executable(textbook_cuda peers/textbook.cu)
  target_compile_options(textbook_cuda PRIVATE --use_fast_math)
endif()

if(DROVE_VIEWER)
  add_executable(frame_cost frame_cost.cpp)
  target_link_libraries(frame_cost PRIVATE drove_graphics)
endif()
