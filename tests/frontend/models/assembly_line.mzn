include "global_cardinality.mzn";
array[1..7] of var 1..3: car;
array[1..3] of bool: sunroof = [true, false, true];
constraint global_cardinality(car, [1, 2, 3], [2, 2, 1], [3, 4, 2]);
constraint forall(s in 1..5)(sum(k in s..s + 2)(sunroof[car[k]]) <= 2);
solve satisfy;
