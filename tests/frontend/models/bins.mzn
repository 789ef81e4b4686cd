include "bin_packing_load.mzn";
include "value_precede_chain.mzn";
array[1..6] of var 0..2: bin;
array[0..2] of var 0..9: load;
constraint bin_packing_load(load, bin, [5, 4, 4, 3, 3, 2]) /\ value_precede_chain([0, 1, 2], bin);
solve satisfy;
