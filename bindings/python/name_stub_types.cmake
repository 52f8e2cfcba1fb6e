# cmake -DFROM=... -DTO=... -P name_stub_types.cmake
# Says what the arguments are that the module converts to arrays.
file(READ ${FROM} stubs)
string(REPLACE "os.PathLike" "os.PathLike[str]" stubs "${stubs}")
string(REPLACE "**options)" "**options: Any)" stubs "${stubs}")
string(REPLACE "*conditions)" "*conditions: Condition)" stubs "${stubs}")
string(REPLACE "import numpy.typing\n" "import numpy.typing\nfrom typing import Any, Protocol\n" stubs "${stubs}")
file(WRITE ${TO} "${stubs}
class _DLPack(Protocol):
    def __dlpack__(self) -> Any: ...

_ArrayLike = numpy.typing.ArrayLike | _DLPack
_ArraysLike = _ArrayLike | Sequence[_ArrayLike]
")
