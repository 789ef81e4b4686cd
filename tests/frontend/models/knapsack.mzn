int: room;
array[int] of int: weight;
array[int] of int: worth;
var set of index_set(weight): packed;
constraint sum(i in packed)(weight[i]) <= room;
solve maximize sum(i in packed)(worth[i]);
