(** Writes the functions of Rational.v as OCaml, with Zarith's integers. *)

Require Import ExtrOcamlBasic ExtrOcamlZBigInt.
From Flexcert Require Import Executable.Rational.

Extraction "rational.ml" is_feasible gamma demand_gamma successors is_wardrop.
