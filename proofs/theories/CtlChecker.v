(** The executable checker for CTL.  The rank of a state is the number of steps
    that some path, or every path, needs to the target. *)

From Stormcert Require Export CtlSpec Vectors.

Section Ctl.
  Variables (M : mdp) (every : bool) (allowed target : state -> bool).

  Definition some_successor (s : state) (test : state -> bool) : bool :=
    existsb (fun c => existsb (fun edge => test (fst edge)) (successors c)) (choices M s).

  (** [AX] if [every], and else [EX]. *)
  Definition next (s : state) (test : state -> bool) : bool :=
    if every then negb (some_successor s (fun t => negb (test t))) else some_successor s test.

  Definition is_below (rank bound : extended N) : bool :=
    match rank, bound with
    | Fin j, Fin k => match (j ?= k)%N with Lt => true | _ => false end
    | Fin _, Inf => true
    | Inf, _ => false
    end.

  (** 0 in the target, infinite outside [allowed], and else 1 more than the
      least rank of a successor, or the greatest. *)
  Definition right_rank (r : ranks) (s : state) : bool :=
    if target s then is_below (r s) (Fin 1%N)
    else if allowed s then
      match r s with
      | Fin k => next s (fun t => is_below (r t) (Fin k)) && negb (next s (fun t => is_below (r t) (Fin (N.pred k))))
      | Inf => negb (next s (fun t => is_below (r t) Inf))
      end
    else infinite (r s).

  (** * The steps before the window *)

  Definition member : table bool -> state -> bool := lookup false.

  Definition step_back (set : table bool) : table bool :=
    tabulate M (fun s => allowed s && next s (member set)).

  (** [current] is [since] steps back from [marked].  Once a set comes round
      again, whole rounds are left out. *)
  Record search := { remaining : N; current : table bool; marked : table bool; since : N; stride : N }.

  Definition search_on (now : search) : search :=
    let set := step_back (current now) in
    let gone := N.succ (since now) in
    let rest := N.pred (remaining now) in
    let again := everywhere M (fun s => eqb (member set s) (member (marked now) s)) in
    let rest := if again then (rest mod gone)%N else rest in
    match (gone ?= stride now)%N with
    | Lt => {| remaining := rest; current := set; marked := marked now; since := gone; stride := stride now |}
    | _ => {| remaining := rest; current := set; marked := set; since := 0; stride := 2 * stride now |}
    end.

  (** Up to [fuel] times [search_on]. *)
  Fixpoint search_for (fuel : positive) (now : search) : search :=
    match (0 ?= remaining now)%N with
    | Lt => match fuel with
            | xH => search_on now
            | xO half => search_for half (search_for half now)
            | xI half => search_for half (search_for half (search_on now))
            end
    | _ => now
    end.

  Definition check_ctl (first : N) (last : extended N) (r : ranks) (holds : state -> bool) : verdict :=
    require M BadModel (valid_state M) (fun _ =>
    require M BadLower (right_rank r) (fun _ =>
    let steps := match last with Fin k => Fin (N.succ k - first)%N | Inf => Inf end in
    let opened := tabulate M (fun s => is_below (r s) steps) in
    let found := search_for (N.succ_pos first)
      {| remaining := first; current := opened; marked := opened; since := 0; stride := 1 |} in
    let finished := is_below (Fin (remaining found)) (Fin 1%N) in
    require M BadUpper (fun s => finished && eqb (holds s) (member (current found) s)) (fun _ =>
    Valid))).
End Ctl.
