# curvi::mpi
curvi_library(curvi_mpi mpi INCLUDES ${CMAKE_CURRENT_SOURCE_DIR} SOURCES channel.cpp communicator.cpp distribute.cpp)
target_link_libraries(curvi_mpi PUBLIC curvi::curvi MPI::MPI_CXX)
curvi_compile_together(curvi_mpi mpi channel.cpp communicator.cpp distribute.cpp)
