"""The three processes of a `sil` run: what each does, and how they are started and watched."""
