"""The functions and classes that users call. `workbench` exports them."""
