"""The Python module on the emulated device: python_device_test.py CURVI."""

import unittest

import curvi
import python_test
from emulated_arrays import DeviceArray, OnDevice, from_dlpack, new_stream
from python_test import lattice, np

python_test.curvi = OnDevice(curvi)


class Results(python_test.Results):
    """The tests of the host, with every array on the device."""


class Streams(unittest.TestCase):
    def setUp(self):
        self.ours, self.theirs = new_stream(), new_stream()
        curvi.set_stream(self.ours)
        self.addCleanup(curvi.set_stream, 0)
        self.nodes = [DeviceArray(2 * lattice(6, 5)[..., d], self.theirs) for d in range(2)]
        self.metrics = curvi.conservative_metrics(curvi.Grid(*self.nodes), "central2")

    def stretch(self, factor):
        self.nodes[0].host *= factor
        self.nodes[0].queue_upload()

    def test_an_input_is_read_after_its_owners_work(self):
        np.testing.assert_array_equal(from_dlpack(self.metrics.volumes), np.full((5, 4), 4))
        self.assertEqual(set(self.nodes[0].streams_asked), {self.ours})
        flux = DeviceArray(6 * lattice(7, 6), self.theirs)
        np.testing.assert_array_equal(from_dlpack(curvi.flux_divergence(self.metrics, flux)), 6)

    def test_nodes_that_moved_in_place_are_read_after_that_too(self):
        self.stretch(3)
        self.metrics.update()
        np.testing.assert_array_equal(from_dlpack(self.metrics.volumes), 12)

    def test_an_array_of_the_callers_is_written_after_its_owners_work(self):
        volumes = DeviceArray(np.zeros((5, 4)), self.theirs)
        self.metrics.store_in("volumes", volumes)
        volumes.queue_upload()
        self.metrics.update()
        curvi.synchronize()
        np.testing.assert_array_equal(volumes.download(), 4)

    def test_a_result_is_ready_on_the_stream_that_asks_for_it(self):
        volumes = self.metrics.volumes
        self.assertEqual((volumes.shape, volumes.__dlpack_device__()), ((5, 4), (12, 0)))
        for stream in (self.theirs, self.ours, 0):
            before = from_dlpack(volumes)
            self.stretch(2)
            self.metrics.update()
            for told in (-1, self.ours):  # The controls: neither waits, so the update has not run.
                np.testing.assert_array_equal(from_dlpack(volumes, self.theirs, told), before)
            np.testing.assert_array_equal(from_dlpack(volumes, stream), 2 * before)

    def test_a_change_of_stream_keeps_the_order(self):
        self.stretch(2)
        self.metrics.update()
        curvi.set_stream(self.theirs)
        np.testing.assert_array_equal(from_dlpack(self.metrics.volumes, self.theirs), 8)

    def test_an_array_of_another_device_is_refused(self):
        with self.assertRaisesRegex(curvi.Error, "lies on device 1, but curvi runs on device 0"):
            curvi.Grid(DeviceArray(np.arange(4.0), device=1))


unittest.main()
