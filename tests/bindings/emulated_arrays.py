"""A few lines of CuPy, for the emulated device."""

import ctypes
import functools
import weakref

import curvi
import numpy as np

DEVICE_TYPE = 12
runtime = ctypes.CDLL(curvi.__file__)
runtime.emulated_allocate.restype = ctypes.c_void_p
runtime.emulated_allocate.argtypes = [ctypes.c_size_t]
runtime.emulated_copy.argtypes = [ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t]
ctypes.pythonapi.PyCapsule_GetPointer.restype = ctypes.c_void_p
ctypes.pythonapi.PyCapsule_GetPointer.argtypes = [ctypes.py_object, ctypes.c_char_p]
new_stream = runtime.emulated_new_stream


class Tensor(ctypes.Structure):
    _fields_ = [("data", ctypes.c_void_p), ("device", ctypes.c_int * 2), ("ndim", ctypes.c_int), ("dtype", ctypes.c_int),
                ("shape", ctypes.POINTER(ctypes.c_int64)), ("strides", ctypes.POINTER(ctypes.c_int64)), ("offset", ctypes.c_uint64)]


def tensor_in(capsule):
    return Tensor.from_address(ctypes.pythonapi.PyCapsule_GetPointer(capsule, b"dltensor"))


def memory_of(array):
    """All that a numpy array reaches, as one row."""
    length = 1 + sum((n - 1) * stride // array.itemsize for n, stride in zip(array.shape, array.strides))
    return np.lib.stride_tricks.as_strided(array, (length,), (array.itemsize,))


class DeviceArray:
    """Has the layout of a numpy array, and works on a stream of its own. Like an owner from before DLPack 1, it takes no max_version."""

    def __init__(self, host, stream=0, device=0):
        self.host, self.stream, self.device, self.streams_asked = host, stream, device, []
        self.data = runtime.emulated_allocate(memory_of(host).nbytes)
        self.queue_upload()

    def queue_upload(self):
        runtime.emulated_copy(self.stream, self.data, self.host.ctypes.data, memory_of(self.host).nbytes)

    def download(self):
        runtime.emulated_copy(self.stream, self.host.ctypes.data, self.data, memory_of(self.host).nbytes)
        runtime.emulated_wait(self.stream)
        return self.host

    def __dlpack_device__(self):
        return DEVICE_TYPE, self.device

    def __dlpack__(self, *, stream=None):
        self.streams_asked.append(stream)
        if (stream or 0) not in (self.stream, -1):
            runtime.emulated_wait(self.stream)
        capsule = self.host.__dlpack__()
        tensor = tensor_in(capsule)
        tensor.data, tensor.device = self.data, self.__dlpack_device__()
        return capsule


def from_dlpack(array, stream=0, told=None):
    """Copies an array to the host on a stream. `told` is the stream that it names to the owner, if that is another."""
    capsule = array.__dlpack__(stream=stream if told is None else told)
    tensor = tensor_in(capsule)
    shape, strides = tensor.shape[:tensor.ndim], tensor.strides[:tensor.ndim]
    memory = np.empty(1 + sum((n - 1) * stride for n, stride in zip(shape, strides)))
    runtime.emulated_copy(stream, memory.ctypes.data, tensor.data + tensor.offset, memory.nbytes)
    runtime.emulated_wait(stream)
    return np.lib.stride_tricks.as_strided(memory, shape, [8 * stride for stride in strides])


class OnDevice:
    """Stands for the module or one of its objects, so that tests on numpy arrays run on the device. Each array that it is
    given gets a copy there, which is brought up to date before every call and read back after the one that got it."""

    copies = weakref.WeakSet()

    def __init__(self, target):
        self.target = target

    def __getattr__(self, name):
        if name in ("grid", "HaloExchange"):  # They have no array to tell the memory from.
            return OnDevice(functools.partial(getattr(self.target, name), memory="device"))
        return self.outward(getattr(self.target, name))

    def __getitem__(self, number):
        return self.outward(self.target[number])

    def __len__(self):
        return len(self.target)

    def __call__(self, *arguments, **options):
        for copy in self.copies:
            copy.queue_upload()
        runtime.emulated_wait(0)
        given = []

        def inward(value):
            if isinstance(value, (list, tuple)):
                return type(value)(map(inward, value))
            if isinstance(value, dict):
                return {name: inward(item) for name, item in value.items()}
            if isinstance(value, np.ndarray):
                given.append(DeviceArray(value))
                return given[-1]
            return value.target if isinstance(value, OnDevice) else value

        result = self.target(*map(inward, arguments), **{name: inward(value) for name, value in options.items()})
        for copy in given:
            copy.download()
        self.copies.update(given)
        return self.outward(result)

    @classmethod
    def outward(cls, value):
        if isinstance(value, (list, tuple)):
            return type(value)(map(cls.outward, value))
        if isinstance(value, dict):
            return {name: cls.outward(item) for name, item in value.items()}
        if isinstance(value, (DeviceArray, curvi.DeviceArray)):
            return value.host if isinstance(value, DeviceArray) else from_dlpack(value)
        return cls(value) if callable(value) or type(value).__module__ == "curvi" else value
