"""Work that nobody watches: the post-run hook, the nightly batch, and its workers."""
