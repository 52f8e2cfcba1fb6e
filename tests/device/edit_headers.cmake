# Writes copies of two of Kokkos 3.4's headers into the folder `edited`. First on the include path,
# they make the emulated device the default execution space.
function(curvi_edit_kokkos_header name pattern replacement)
  file(READ ${Kokkos_ROOT}/include/${name} text)
  string(REGEX REPLACE "${pattern}" "${replacement}" text "${text}")
  file(WRITE ${edited}/${name}.new "${text}")
  configure_file(${edited}/${name}.new ${edited}/${name} COPYONLY)  # Keeps its date if unchanged.
endfunction()

curvi_edit_kokkos_header(Kokkos_Core_fwd.hpp "#if (defined.KOKKOS_ENABLE_DEFAULT_DEVICE_TYPE_CUDA.)"
  "#define CURVI_EMULATED_DEVICE\n#if 1\nclass Emulated;\nusing DefaultExecutionSpace = Emulated;\n#elif \\1")
curvi_edit_kokkos_header(KokkosCore_Config_DeclareBackend.hpp "#endif"
  "#include \"${CMAKE_CURRENT_LIST_DIR}/teams.hpp\"\n#endif")
