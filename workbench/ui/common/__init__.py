"""What the pages share: the shell, controls, link state and plots."""
