(** The executable checker for a model that is watched by a monitor: it forms the pairs of a state and
    a memory, and checks the parity rule on them. *)

From Coq Require Import FMapPositive.
From Stormcert Require Export PathSpec GameChecker Vectors StateSet.

(** A finite memory of the path.  Once it is [settled], its [colour], a priority, stays as it is.
    Pairs that have the same [key] get the same number. *)
Record monitor (A : Type) := {
  at_start : state -> A;
  update : A -> choice -> state -> A;
  colour : A -> N;
  settled : A -> bool;
  equal : A -> A -> bool;
  key : state -> A -> N;
  sink : list (state * A)  (** numbered right after the start states' pairs *)
}.
Arguments at_start {A}. Arguments update {A}. Arguments colour {A}. Arguments settled {A}.
Arguments equal {A}. Arguments key {A}. Arguments sink {A}.

(** At each pair, lower bounds on the probabilities of an even and of an odd priority, and a rank for each priority. *)
Record pair_certificate := {
  pair_count : N;
  priorities : N;
  surely_even : state -> Q;
  surely_odd : state -> Q;
  rank_for : N -> state -> N;
  claimed : list (state * extended Q * extended Q)
}.

Definition up_to (n : N) : list N := states {| size := n; choices _ := [] |}.

(** * Numbering the pairs

    The search is breadth first.  No proof is about it: [fits] checks whatever it finds. *)

Record pairing (A : Type) := { found : N; pair_at : state -> state * A; number_of : state -> A -> state }.
Arguments found {A}. Arguments pair_at {A}. Arguments number_of {A}.

Section Search.
  Context {A : Type} (M : mdp) (watch : monitor A).

  (** The numbers by key, their count, the pairs that were met (latest first), and a queue in two halves. *)
  Record search := { numbers : PositiveMap.t N; total : N; met : list (state * A); sooner : list (state * A); later : list (state * A) }.

  Definition meet (so_far : search) (pair : state * A) : search :=
    let k := N.succ_pos (key watch (fst pair) (snd pair)) in
    if PositiveMap.mem k (numbers so_far) then so_far else
    {| numbers := PositiveMap.add k (total so_far) (numbers so_far); total := N.succ (total so_far);
       met := pair :: met so_far; sooner := sooner so_far; later := pair :: later so_far |}.

  Definition expand (so_far : search) : search :=
    let '(Build_search numbers total met sooner later) := so_far in
    match match sooner with [] => (rev' later, []) | _ => (sooner, later) end with
    | ((s, a) :: sooner, later) =>
        let rest := Build_search numbers total met sooner later in
        if settled watch a then rest else
        fold_left (fun rest c => fold_left (fun rest e => meet rest (fst e, update watch a c (fst e))) (successors c) rest)
          (choices M s) rest
    | _ => so_far
    end.

  Definition explore (cert : pair_certificate) : pairing A :=
    let starts := rev_map (fun '(s, _, _) => (s, at_start watch s)) (claimed cert) in
    let all := N.iter (pair_count cert) expand
                 (fold_left meet (rev_append starts (sink watch)) (Build_search (PositiveMap.empty _) 0 [] [] [])) in
    {| found := total all;
       pair_at := vector (0%N, at_start watch 0%N) (rev' (met all));
       number_of s a := match PositiveMap.find (N.succ_pos (key watch s a)) (numbers all) with Some p => p | None => total all end |}.
End Search.

(** * The product, and the rule *)

Section Product.
  Context {A : Type} (M : mdp) (watch : monitor A) (pairs : pairing A).

  Definition state_of (p : state) : state := fst (pair_at pairs p).
  Definition memory_of (p : state) : A := snd (pair_at pairs p).
  Definition halted (p : state) : bool := settled watch (memory_of p).
  Definition colour_of (p : state) : N := colour watch (memory_of p).

  Definition next_pair (p : state) (c : choice) (t : state) : state :=
    if halted p then p else number_of pairs t (update watch (memory_of p) c t).

  Definition lift (p : state) (c : choice) : choice :=
    {| reward := reward c; successors := map (fun e => (next_pair p c (fst e), snd e)) (successors c) |}.

  Definition product : mdp :=
    {| size := found pairs; choices p := if halted p then [self_loop p] else map (lift p) (choices M (state_of p)) |}.

  (** The pair at which a path is. *)
  Fixpoint pair_after (past : history) (s : state) : state :=
    match past with
    | [] => number_of pairs s (at_start watch s)
    | (before, c) :: past => next_pair (pair_after past before) c s
    end.

  (** The pair [p] may stand for the state [s] with the memory [a]. *)
  Definition fits (p s : state) (a : A) : bool :=
    below p (found pairs) && same (colour watch a) (colour_of p) &&
    if halted p then settled watch a else same (state_of p) s && equal watch (memory_of p) a.

  Definition successors_fit (p : state) : bool :=
    halted p || forallb (fun c => forallb (fun e =>
      fits (next_pair p c (fst e)) (fst e) (update watch (memory_of p) c (fst e))) (successors c)) (choices M (state_of p)).

  Variable cert : pair_certificate.

  (** [x] does not fall, and where it is positive the choice heeds the ranks of the [bad] priorities. *)
  Definition parity_choice (x : state -> Q) (bad : list N) (p : state) (c : choice) : bool :=
    leq (Fin (x p)) (mean c (fun t => Fin (x t))) &&
    (Qle_bool (x p) 0 || forallb (fun k =>
       let r t := Fin (rank_for cert k t) in
       below k (colour_of p) || steps c r p || below (colour_of p) k && level c r p) bad).

  Definition parity_row (mine : state -> bool) (w : witness) (x : state -> Q) (is_bad : N -> bool) : state -> bool :=
    let bad := filter is_bad (up_to (priorities cert)) in fun p =>
    in_unit_interval (Fin (x p)) && below (colour_of p) (priorities cert) &&
    if halted p then Qle_bool (x p) 0 || negb (is_bad (colour_of p))
    else quantify M (side_at mine (option_map (fun index _ => index p) w) (state_of p)) (state_of p)
           (fun c => parity_choice x bad p (lift p c)).

  Definition check_claims (rest : unit -> verdict) : verdict :=
    let wrong test := find (fun '(s, lower, upper) => negb (test s (pair_after [] s) lower upper)) (claimed cert) in
    match wrong (fun s p lower _ => below s (size M) && fits p s (at_start watch s) && leq lower (Fin (surely_even cert p))),
          wrong (fun _ p _ upper => leq (Fin (1 - surely_odd cert p)) upper) with
    | Some (s, _, _), _ => Rejected BadLower (pair_after [] s)
    | _, Some (s, _, _) => Rejected BadUpper (pair_after [] s)
    | None, None => rest tt
    end.

  Definition check_pairs (maximises : state -> bool) (w : witness) : verdict :=
    require M BadModel (valid_state M) (fun _ =>
    require product BadLower (fun p => same (found pairs) (pair_count cert) && successors_fit p && valid_state product p) (fun _ =>
    require product BadWitness (valid_witness product w) (fun _ =>
    require product BadLower (parity_row maximises w (surely_even cert) N.odd) (fun _ =>
    require product BadUpper (parity_row (others maximises) w (surely_odd cert) N.even) (fun _ =>
    check_claims (fun _ => Valid)))))).
End Product.

(** * The monitor of an automaton *)

Fixpoint while_true {A} (test : A -> bool) (l : list A) : list A :=
  match l with a :: rest => if test a then a :: while_true test rest else [] | [] => [] end.

(** A pair stops in the sinks that end the list of the automaton's [count] states. *)
Definition automaton_monitor (M : mdp) (A : automaton) (count : N) : monitor N :=
  let is_sink q := everywhere M (fun s => same (move A q (letter A s)) q) in
  {| at_start s := move A 0 (letter A s);
     update q _ t := move A q (letter A t);
     colour := priority_of A;
     settled := member (while_true is_sink (rev' (up_to count)));
     equal := same;
     key s q := (q * size M + s)%N;
     sink := [] |}.

(** * The monitor of budgets *)

(** Whether the path has arrived, whether all its states are allowed, and what it has spent of each budget. *)
Record account := { arrived : bool; on_course : bool; amounts : list N }.

(** More than this need not be counted. *)
Definition cap (b : budget) : N := N.max (least b) match most b with Fin k => N.succ k | Inf => 0 end.

Definition with_budgets {B} (f : budget -> N -> B) (budgets : list budget) (amounts : list N) : list B :=
  map (fun e => f (fst e) (snd e)) (combine budgets amounts).

Fixpoint same_list (a b : list N) : bool :=
  match a, b with [], [] => true | x :: a, y :: b => same x y && same_list a b | _, _ => false end.

Section Budgets.
  Variables (M : mdp) (allowed target : state -> bool) (budgets : list budget) (negated : bool).

  Definition enter (before on_course : bool) (amounts : list N) (s : state) : account :=
    {| arrived := before || target s && on_course && forallb id (with_budgets affords budgets amounts);
       on_course := on_course && allowed s;
       amounts := amounts |}.

  Definition overspent (a : account) : bool := existsb id (with_budgets exceeds budgets (amounts a)).

  Definition arrival_colour (has_arrived : bool) : N := ((if negated then 0 else 1) + if has_arrived then 1 else 0)%N.

  Definition budget_monitor : monitor account :=
    {| at_start := enter false true (map (fun _ => 0%N) budgets);
       update a c := enter (arrived a) (on_course a) (with_budgets (fun b x => N.min (x + cost b c) (cap b)) budgets (amounts a));
       colour a := arrival_colour (arrived a);
       settled a := arrived a || negb (on_course a) || overspent a;
       equal a b := Bool.eqb (arrived a) (arrived b) && Bool.eqb (on_course a) (on_course b) && same_list (amounts a) (amounts b);
       key s a := if overspent a || same_list (amounts a) [] then 0%N else
         N.succ (fold_left (fun k e => k * N.succ (cap (fst e)) + snd e) (combine budgets (amounts a)) 0 * size M + s)%N;
       sink := [(0%N, Build_account false false [])] |}.
End Budgets.
