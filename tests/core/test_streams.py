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


def test_streams_taken_in_turn_are_the_same_streams():
    streams, numbers = Streams(3), [5, 0, 2**40, 5]
    for fresh in (False, True):
        # An odd number of 32-bit draws leaves half a word behind, which must not carry over.
        turns = [
            rng.integers(9, size=3, dtype="i4").tolist()
            for rng in streams.reused_generators(numbers, fresh)
        ]
        alone = [
            streams.replication(n, fresh).integers(9, size=3, dtype="i4").tolist() for n in numbers
        ]
        assert turns == alone
