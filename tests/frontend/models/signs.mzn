var {-9, -7, -2, 0, 5, 8}: a;
var -3..3: b;
var 0..3: c;
constraint a div b + a mod b = b * b - c \/ (if a < 0 then a * b else c endif) = 2;
solve satisfy;
