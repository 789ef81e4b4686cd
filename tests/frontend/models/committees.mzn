array[1..3] of var set of 1..4: members;
constraint forall(c in members)(card(c) = 2);
constraint forall(a, b in 1..3 where a < b)(card(members[a] intersect members[b]) <= 1);
constraint 4 in members[1] xor members[2] subset {1, 2, 3};
solve satisfy;
