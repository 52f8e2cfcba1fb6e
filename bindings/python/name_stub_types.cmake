# cmake -DFROM=... -DTO=... -P name_stub_types.cmake
# nanobind's stubs leave the elements of an input array open, and do not say that DLPack will do.
file(READ ${FROM} stubs)
string(REPLACE "Annotated[NDArray, dict(writable=False)]" "NDArray" stubs "${stubs}")
string(REGEX REPLACE "([[ ])NDArray([],) ])" "\\1_Array\\2" stubs "${stubs}")
string(REPLACE "os.PathLike" "os.PathLike[str]" stubs "${stubs}")
string(REPLACE "**options)" "**options: Any)" stubs "${stubs}")
string(REPLACE "from typing import Annotated" "from typing import Any, Protocol" stubs "${stubs}")
file(WRITE ${TO} "${stubs}
class _DLPack(Protocol):
    def __dlpack__(self) -> Any: ...

_Array = NDArray[numpy.float64] | _DLPack
")
