# Against an installed curvi: PKG_CONFIG_PATH=CURVI_PREFIX/lib/pkgconfig make
FC = gfortran

uniform_flow: uniform_flow.f90
	$(FC) -O2 $(shell pkg-config --cflags curvi-fortran) -o $@ $< $(shell pkg-config --libs curvi-fortran)
