(** The executable checker for games: each state has the rows of its own direction. *)

From Stormcert Require Export GameSpec LongRunChecker.

(** The side whose bound it is needs some choice; at the other side's states every choice must do. *)
Definition side_at (mine : state -> bool) (w : witness) (s : state) : quantifier :=
  if mine s then some_choice w else Every.

Definition check_game (M : mdp) (maximises target : state -> bool) (cert : certificate) (w : witness) : verdict :=
  let all_rows mine rows s := forallb (fun R => row_at M (allowed_by cert) target (side_at mine w s) R s) rows in
  require M BadModel (valid_state M) (fun _ =>
  require M BadWitness (valid_witness M w) (fun _ =>
  require M BadLower (all_rows maximises (lower_rows cert)) (fun _ =>
  require M BadUpper (all_rows (others maximises) (upper_rows cert)) (fun _ =>
  Valid)))).

Definition check_long_run_game (M : mdp) (clock : timing) (maximises : state -> bool)
    (cert : long_run_certificate) (w : witness) : verdict :=
  let row mine R s := row_at M anywhere nowhere (side_at mine w s) R s in
  require M BadModel (fun s => valid_state M s && valid_timing M clock s) (fun _ =>
  require M BadWitness (valid_witness M w) (fun _ =>
  require M BadLower (time_passes M clock (time_rank cert)) (fun _ =>
  require M BadLower (row maximises (average_lower clock (lower_side cert))) (fun _ =>
  require M BadUpper (row (others maximises) (average_upper clock (upper_side cert))) (fun _ =>
  Valid))))).
