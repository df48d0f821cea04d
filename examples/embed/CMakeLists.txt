# A project of its own: cmake -S examples/embed -B build-embed -DCMAKE_PREFIX_PATH=<where drove is installed>
cmake_minimum_required(VERSION 3.22)
project(drove_examples LANGUAGES C CXX)

find_package(drove REQUIRED)

include(CheckLanguage)
check_language(CUDA)
if(CMAKE_CUDA_COMPILER)
  enable_language(CUDA)
  add_executable(in_place in_place.cu)
  target_link_libraries(in_place PRIVATE drove::drove)
  set_target_properties(in_place PROPERTIES CUDA_STANDARD 20)
endif()

add_executable(host_loop host_loop.cpp)
target_link_libraries(host_loop PRIVATE drove::drove)

add_executable(from_c from_c.c)
target_link_libraries(from_c PRIVATE drove::drove)

add_executable(vicsek vicsek.cpp)
drove_add_rule(vicsek Vicsek vicsek.h)
