"""Everything that relies on private parts of Faust and aiokafka, whose versions are pinned."""
