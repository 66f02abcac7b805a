(** Extraction to OCaml, with Zarith for the integers and OCaml's own characters and strings. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt ExtrOcamlNativeString.
From Stormcert Require Import VerifyProgram.

(** The two directives that are not the standard library's. *)
Extract Constant Z.gcd => "Big_int_Z.gcd_big_int".

(** [vector default items i] is item number [i], or else [default]: see [vector_nth]. *)
Extract Constant Table.vector => "fun default items ->
  let array = Array.of_list items in
  let length = Big_int_Z.big_int_of_int (Array.length array) in
  fun i -> if Big_int_Z.lt_big_int i length then array.(Big_int_Z.int_of_big_int i) else default".

Extraction "verified.ml" verify verify_program verify_model read_model.
