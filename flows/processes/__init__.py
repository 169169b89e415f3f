"""The processes that solve for the desk (`standby`) and for a study (`workers`). `solver.children` starts them."""
