# How kernel code is compiled, for drove itself and for users' rules. It is installed with the package.

# CMake before 3.25.2 does not know how to ask nvcc for C++20.
foreach(kind STANDARD EXTENSION)
  set(CMAKE_CUDA20_${kind}_COMPILE_OPTION -std=c++20 CACHE INTERNAL "")
endforeach()

# The arithmetic contract: nothing is fused, reordered or approximated unless the source says so.
function(_drove_exact_flags out_cxx out_cuda)
  set(${out_cxx} -O2 -ffp-contract=off -fno-fast-math -fno-math-errno PARENT_SCOPE)
  set(${out_cuda} --fmad=false -Xcompiler=-ffp-contract=off PARENT_SCOPE)
endfunction()

function(_drove_exact_arithmetic target)
  _drove_exact_flags(cxx cuda)
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${cxx}>" "$<$<COMPILE_LANGUAGE:CUDA>:${cuda}>")
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_STANDARD 20 CUDA_STANDARD 20)
endfunction()

# A checksum of all kernel headers under `root`. drove and a user's rule share structs and inline code, so the library
# accepts only a rule that was compiled from the same headers as itself.
function(_drove_checksum_headers root out_checksum)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${root}/kernels/*.h ${root}/kernels/*.cuh)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
  set(checksum "")
  foreach(header IN LISTS headers)
    file(SHA256 ${header} one)
    string(SHA256 checksum "${checksum}${one}")
  endforeach()
  string(SUBSTRING ${checksum} 0 16 checksum)
  set(${out_checksum} 0x${checksum}ULL PARENT_SCOPE)
endfunction()

# The flags for one instruction set, for the compiler with that CMake id.
function(_drove_simd_flags level compiler out_flags)
  set(flags_0 "")
  # Tuned for Haswell, GCC 12 copies a vector in two halves, and the load that follows stalls. -mtune gains 2 to 6%.
  set(flags_1 -march=haswell -maes -mtune=skylake-avx512)
  set(flags_2 -march=skylake-avx512 -maes -mprefer-vector-width=512)
  if(compiler STREQUAL GNU)
    # GCC 12's default register allocation spills in the neighbor loop, which costs flock 3% more instructions.
    list(APPEND flags_2 -fira-region=one)
  endif()
  # NEON needs no -march. The first definition turns off Highway's dispatch at run time, with which it demands the AES
  # instructions that some ARM64 CPUs lack. The second keeps it from choosing SVE in a build for a CPU that has it.
  set(flags_3 -DTOOLCHAIN_MISS_SYS_AUXV_H "-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
  if(level GREATER 0 AND compiler STREQUAL Clang)
    # Clang's `flatten` inlines only one level deep; kernels/math/platform.h says why all must be inlined.
    list(APPEND flags_${level} -mllvm -inline-threshold=1000000)
  endif()
  set(${out_flags} ${flags_${level}} PARENT_SCOPE)
endfunction()

# Compiles the sources once for each instruction set, as the object libraries `name`_0 (scalar), and then
# _1 (AVX2) and _2 (AVX-512), or _3 (NEON). kernels/cpu/compiled_simds.h lists the same.
function(_drove_add_per_simd name with_simd out_targets)
  set(levels 0)
  if(with_simd)
    find_package(hwy REQUIRED)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
      list(APPEND levels 3)
    else()
      list(APPEND levels 1 2)
    endif()
  endif()
  foreach(level IN LISTS levels)
    add_library(${name}_${level} OBJECT ${ARGN})
    _drove_exact_arithmetic(${name}_${level})
    target_compile_definitions(${name}_${level} PRIVATE DROVE_SIMD=${level})
    _drove_simd_flags(${level} ${CMAKE_CXX_COMPILER_ID} flags)
    target_compile_options(${name}_${level} PRIVATE ${flags})
    if(level GREATER 0)
      target_link_libraries(${name}_${level} PRIVATE hwy::hwy)
    endif()
    list(APPEND targets ${name}_${level})
  endforeach()
  set(${out_targets} ${targets} PARENT_SCOPE)
endfunction()

# Makes the static library `name`, with the fused kernels for one rule.
function(_drove_compile_rule name type header)
  get_target_property(headers drove::drove DROVE_RULE_HEADERS)
  get_target_property(with_simd drove::drove DROVE_WITH_SIMD)
  get_filename_component(header ${header} ABSOLUTE)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${name})
  file(CONFIGURE OUTPUT ${source}_cpu.cpp CONTENT "#include \"${header}\"\n#include \"kernels/custom/on_cpu.h\"\n")
  file(CONFIGURE OUTPUT ${source}_cuda.cu CONTENT "#include \"${header}\"\n#include \"kernels/custom/on_cuda.cuh\"\n")
  file(CONFIGURE OUTPUT ${source}.cpp CONTENT "#include \"${header}\"\n#include \"kernels/custom/describe.h\"\n")

  _drove_add_per_simd(${name} "${with_simd}" parts ${source}_cpu.cpp)
  add_library(${name} STATIC ${source}.cpp)
  _drove_exact_arithmetic(${name})
  _drove_checksum_headers(${headers} checksum)
  target_compile_definitions(${name} PRIVATE DROVE_HEADERS_CHECKSUM=${checksum} $<$<BOOL:${with_simd}>:DROVE_HAS_SIMD>)
  if(CMAKE_CUDA_COMPILER_LOADED)
    target_sources(${name} PRIVATE ${source}_cuda.cu)
    target_compile_definitions(${name} PRIVATE DROVE_HAS_CUDA)
  endif()
  foreach(part IN LISTS parts name)
    target_compile_definitions(${part} PRIVATE DROVE_RULE=${type})
    target_include_directories(${part} SYSTEM PRIVATE ${headers} $<TARGET_PROPERTY:drove::drove,INTERFACE_INCLUDE_DIRECTORIES>)
    if(NOT part STREQUAL name)
      target_sources(${name} PRIVATE $<TARGET_OBJECTS:${part}>)
    endif()
  endforeach()
endfunction()

# drove_add_rule(<target> <Type> <header>) fuses the rule <Type> into drove's step, and links the result to <target>,
# which gets it from drove::custom_rule<Type>(). CUDA code is made if the project has enabled that language.
function(drove_add_rule target type header)
  string(MAKE_C_IDENTIFIER ${target}_${type} name)
  _drove_compile_rule(${name} ${type} ${header})
  get_target_property(headers drove::drove DROVE_RULE_HEADERS)
  target_include_directories(${target} SYSTEM PRIVATE ${headers})
  target_link_libraries(${target} PRIVATE ${name} drove::drove)
endfunction()
