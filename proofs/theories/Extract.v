(** Extraction to OCaml, with Zarith for the integers. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt.
From Stormcert Require Import Checker.

(** The one directive that is not the standard library's. *)
Extract Constant Z.gcd => "Big_int_Z.gcd_big_int".

Extraction "verified.ml" check.
