(** The executable check that a stored model is a program's.  It explores nothing: it goes over the
    stored states, and compares each one's choices with the program's, in whatever order they come. *)

From Stormcert Require Export Checker PrismSpec.

(** These are not trusted: the theorems hold whatever they are. *)
Record hints := {
  valuation : state -> state;  (** the program's state that a stored state stands for *)
  numbering : state -> state;  (** its inverse *)
  distance : state -> N;       (** from the initial states *)
  parent : state -> state      (** a nearer state that leads to this one *)
}.

Inductive finding :=
| Confirmed
| Differs (what : string) (s : state)    (** at a stored state *)
| Undecided (why : string) (s : state)   (** the program has no meaning there, within what is covered *)
| InitialMissing (v : state)             (** a state of the program *)
| InitialTooMany.

(** * Rows: successors in ascending order, each once *)

Fixpoint merge_rows (a : list (state * Q)) : list (state * Q) -> list (state * Q) :=
  fix with_a b :=
    match a, b with
    | (s, p) :: a', (t, q) :: b' =>
        match (s ?= t)%N with
        | Lt => (s, p) :: merge_rows a' b
        | Eq => (s, Sum.add p q) :: merge_rows a' b'
        | Gt => (t, q) :: with_a b'
        end
    | [], _ => b
    | _, [] => a
    end.

Fixpoint merge_pairs (rows : list (list (state * Q))) : list (list (state * Q)) :=
  match rows with a :: b :: rest => merge_rows a b :: merge_pairs rest | _ => rows end.

Fixpoint merge_all (rounds : nat) (rows : list (list (state * Q))) : list (state * Q) :=
  match rows, rounds with
  | [row], _ => row
  | _, S rounds => merge_all rounds (merge_pairs rows)
  | _, O => List.concat rows
  end.

Definition in_order (rename : state -> state) (c : choice) : choice :=
  {| reward := reward c; successors := merge_all 64 (map (fun e => [(rename (fst e), snd e)]) (successors c)) |}.

Fixpoint pairwise {A} (test : A -> A -> bool) (a b : list A) : bool :=
  match a, b with
  | [], [] => true
  | x :: a, y :: b => test x y && pairwise test a b
  | _, _ => false
  end.

Definition same_row (paid : bool) (c d : choice) : bool :=
  pairwise (fun e f => same (fst e) (fst f) && Qeq_bool (snd e) (snd f)) (successors c) (successors d) &&
  (negb paid || Qeq_bool (reward c) (reward d)).

Definition same_rows (paid : bool) (cs ds : list choice) : bool :=
  pairwise (same_row paid) cs ds ||
  Nat.eqb (List.length cs) (List.length ds) &&
  forallb (fun c => existsb (same_row paid c) ds) cs && forallb (fun d => existsb (fun c => same_row paid c d) cs) ds.

(** * The initial states *)

(** The value of a variable, if that is settled by the digits of a weight below [bound]. *)
Definition value_below (bound low : N) (x : variable) : option datum :=
  if below 0 (weight x * radix x) && same (bound mod (weight x * radix x)) 0 then value_in low x else None.

(** The only digit of this weight and radix that a conjunction leaves, if it has a part [x = constant]. *)
Fixpoint pinned (w r : N) (e : expr variable) : option N :=
  match e with
  | And e f => match pinned w r e with None => pinned w r f | found => found end
  | Binary Equal (Atom x) e =>
      if same (weight x) w && same (radix x) r && negb (is_boolean x) then
        match eval (fun _ => None) e with Some (Number q) => Some (Z.abs_N (Qfloor q - least_value x)) | _ => None end
      else None
  | _ => None
  end.

(** How many more digits may be tried; or the end of the search. *)
Definition search_state : Type := N + finding.

Definition for_digits (first count : N) (visit : N -> N -> search_state) (budget : N) : search_state :=
  if below budget count then inr InitialTooMany else
  snd (N.iter count (fun '(digit, so_far) => (N.succ digit, match so_far with inl budget => visit digit budget | _ => so_far end))
                    (first, inl (budget - count)%N)).

(** Goes over the states that satisfy [e], and whose digits below the weight [w] are those of [low]. *)
Fixpoint search_initial (e : expr variable) (stored : state -> bool) (radices : list N) (w low budget : N) : search_state :=
  match radices with
  | [] => match truth_in low e with
          | Some true => if stored low then inl budget else inr (InitialMissing low)
          | Some false => inl budget
          | None => inr InitialTooMany
          end
  | r :: radices =>
      if is_truth false (eval (value_below w low) e) then inl budget else
      let visit digit := search_initial e stored radices (w * r) (low + w * digit) in
      match pinned w r e with Some digit => visit digit budget | None => for_digits 0 r visit budget end
  end.

(** * The whole *)

Definition demand (M : mdp) (test : state -> bool) (failure : state -> finding) (rest : unit -> finding) : finding :=
  match require M BadModel test (fun _ => Valid) with Valid => rest tt | Rejected _ s => failure s end.

Section Confirm.
  (** Rewards are compared where [paid] holds.  Where [may_stop] does, the stored model may have a loop instead. *)
  Variables (P : program) (R : reward_structure) (M : mdp) (hint : hints) (paid may_stop : state -> bool).

  Definition is_stored (v : state) : bool := let s := numbering hint v in below s (size M) && same (valuation hint s) v.

  Definition only_loops (s : state) : bool :=
    match choices M s with [{| successors := [(t, _)] |}] => same t s | _ => false end.

  Definition has_choices (with_rewards : bool) (s : state) (cs : list choice) : bool :=
    match cs with [] => false | _ => true end &&
    forallb (fun c => forallb (fun e => is_stored (fst e)) (successors c)) cs &&
    same_rows with_rewards (map (in_order id) (choices M s)) (map (in_order (numbering hint)) cs).

  Definition leads_to (t s : state) : bool :=
    existsb (fun c => match filter (fun e => same (fst e) s) (successors c) with
                      | [(_, p)] => negb (Qeq_bool p 0)
                      | _ => false
                      end) (choices M t).

  Definition confirm (rest : unit -> finding) : finding :=
    let behaviour_in := behaviour P R in
    let states := size (mdp_of P R) in
    demand M (fun s => below (valuation hint s) states && same (numbering hint (valuation hint s)) s)
      (Differs "the valuation") (fun _ =>
    demand M (fun s => may_stop s && only_loops s ||
                       match behaviour_in (valuation hint s) with Some cs => has_choices (paid s) s cs | None => false end)
      (fun s => match behaviour_in (valuation hint s) with
                | Some cs => Differs (if has_choices false s cs then "a reward" else "a choice") s
                | None => Undecided "a command or a reward has no rational value, a wrong sum, or a value that a variable cannot take" s
                end) (fun _ =>
    demand M (fun s => let t := parent hint s in
                       below t (size M) && below (distance hint t) (distance hint s) && leads_to t s ||
                       satisfies (initially P) (valuation hint s))
      (Differs "the state, which cannot be reached,") (fun _ =>
    match search_initial (initially P) is_stored (map radix (variables P)) 1 0 (2 ^ 24 + 64 * size M) with
    | inl _ => rest tt
    | inr (InitialMissing v) => InitialMissing v
    | inr _ => InitialTooMany
    end))).
End Confirm.
