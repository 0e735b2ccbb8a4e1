from workbench.core.streams import Streams


def test_a_replications_stream_depends_only_on_the_seed_and_its_place():
    used = Streams(1)
    used.search.random(10)
    used.replication(4).random(1000)
    assert used.replication(5).random() == Streams(1).replication(5).random()


def test_no_two_streams_overlap():
    one = Streams(1)
    streams = [one.search, one.selection, Streams(2).replication(0)]
    streams += [one.replication(place, final) for place in range(3) for final in (False, True)]
    assert len({value for stream in streams for value in stream.random(1000)}) == 9000
