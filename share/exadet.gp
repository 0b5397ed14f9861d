\\ exadet's functions for PARI/GP. Entries are integers, fractions or residues of one modulus.
install("gp_exadet", "rGDG", "exadet_call", "libexadet_pari.so");

exadet_det(M) = exadet_call("det", M);
exadet_rank(M) = exadet_call("rank", M);
exadet_charpoly(M, v = 'x) = Polrev(exadet_call("charpoly", M)[1, ], v);
exadet_minpoly(M, v = 'x) = Polrev(exadet_call("minpoly", M)[1, ], v);
exadet_inverse(M) = exadet_call("inverse", M);
exadet_adjugate(M) = exadet_call("adjugate", M);
exadet_rref(M) = exadet_call("rref", M);
exadet_hermite(M) = exadet_call("hermite", M);

\\ As in GP, a column gives a column, null vectors are columns, and invariant factors go down.
exadet_solve(M, B) = my(X = exadet_call("solve", M, B)); if(type(B) == "t_COL", X[, 1], X);
exadet_mul(M, B) = my(X = exadet_call("mul", M, B)); if(type(B) == "t_COL", X[, 1], X);
exadet_nullspace(M) = exadet_call("nullspace", M)~;
exadet_smith(M) = my(S = exadet_call("smith", M)); if(#S, Vecrev(S[1, ]), []);

addhelp(exadet_det, "exadet_det(M): the determinant of M.");
addhelp(exadet_rank, "exadet_rank(M): the rank of M.");
addhelp(exadet_charpoly, "exadet_charpoly(M, {v = 'x}): the characteristic polynomial of M.");
addhelp(exadet_minpoly, "exadet_minpoly(M, {v = 'x}): the minimal polynomial of M.");
addhelp(exadet_inverse, "exadet_inverse(M): the inverse of M.");
addhelp(exadet_adjugate, "exadet_adjugate(M): the adjugate of M, at any rank.");
addhelp(exadet_rref, "exadet_rref(M): the reduced row echelon form of M.");
addhelp(exadet_hermite, "exadet_hermite(M): the Hermite form of M, by rows.");
addhelp(exadet_solve, "exadet_solve(M, B): the X with M X = B, for an invertible M.");
addhelp(exadet_mul, "exadet_mul(M, B): the product M B.");
addhelp(exadet_nullspace, "exadet_nullspace(M): columns that are a basis of the x with M x = 0.");
addhelp(exadet_smith, "exadet_smith(M): the invariant factors of M, from the largest down.");
