(** Upper bounds on what repeated backups make of a vector: by sweeping, by
    leaping over many steps at once, and by squaring a chain's matrix.

    Values come multiplied by a [scale].  A large one lets us round to integers,
    and a negative one turns lower bounds into upper ones. *)

From Coq Require Import Qround.
From Stormcert Require Export Vectors.
From Stormcert Require Import Sum.

Definition vec := table Q.
Definition entry : vec -> state -> Q := lookup 0.

Definition larger (a b : Q) : Q := if Qle_bool a b then b else a.
Definition smaller (a b : Q) : Q := if Qle_bool a b then a else b.

Definition extreme {A} (better : Q -> Q -> Q) (f : A -> Q) (l : list A) : Q :=
  match l with [] => 0 | a :: rest => fold_left (fun best b => better best (f b)) rest (f a) end.

Definition round_up (q : Q) : Q := inject_Z (Qceiling q).

Definition reduce (q : Q) : Q :=
  let g := Z.gcd (Qnum q) (QDen q) in (Qnum q / g) # Z.to_pos (QDen q / g).

(** An open state gets [earning] times a choice's reward, plus the mean over its
    successors.  Any other has its [settled] value. *)
Record rule := { is_open : state -> bool; settled : state -> Q; earning : Q }.

Definition worth (R : rule) (x : state -> Q) (c : choice) : Q :=
  sum (fold_left (fun terms edge => snd edge * x (fst edge) :: terms) (successors c)
         (if Qeq_bool (earning R) 0 then [] else [earning R * reward c])).

Section Backups.
  Variable M : mdp.

  (** What bounds every choice, some choice, or the named one. *)
  Definition choose (which : quantifier) (s : state) (f : choice -> Q) : Q :=
    match which with
    | Every => extreme larger f (choices M s)
    | AtLeastOne => extreme smaller f (choices M s)
    | Named index => match nth_choice (choices M s) (index s) with
                     | Some c => f c
                     | None => extreme larger f (choices M s)
                     end
    end.

  Definition backup (R : rule) (which : quantifier) (x : state -> Q) (s : state) : Q :=
    if is_open R s then choose which s (worth R x) else settled R s.

  (** [count] more backups of [x], which is for [left] steps left. *)
  Definition sweep (round : Q -> Q) (R : rule) (at_step : N -> quantifier) (left count : N) (x : vec) : vec :=
    snd (N.iter count (fun '(left, x) =>
           let which := at_step (N.succ left) in
           (N.succ left, tabulate M (fun s => round (backup R which (entry x) s))))
         (left, x)).

  Definition lowest (xs : list vec) : option vec :=
    match xs with
    | [] => None
    | _ => Some (tabulate M (fun s => extreme smaller (fun x => entry x s) xs))
    end.

  (** * Leaping *)

  Definition without_gain (R : rule) : rule := {| is_open := is_open R; settled _ := 0; earning := 0 |}.

  (** If [x <= guess], and a backup adds at most [drift] to [guess], and none
      raises [drift], then [count] backups of [x] are below [guess + count * drift]. *)
  Definition try_leap (R : rule) (which : quantifier) (moving : state -> bool) (count : N)
      (x : vec) (guess : state -> Q) : list vec :=
    if everywhere M (fun s => Qle_bool (entry x s) (guess s)) then
      let rise := tabulate M (fun s => backup R which guess s - guess s) in
      let most := reduce (larger 0 (extreme larger (entry rise) (states M))) in
      let drift s := if moving s then most else 0 in
      if everywhere M (fun s => Qle_bool (entry rise s) (drift s) &&
                                Qle_bool (backup (without_gain R) Every drift s) (drift s))
      then [tabulate M (fun s => guess s + inject_Z (Z.of_N count) * drift s)] else []
    else [].

  (** The guesses are [x] itself, its greatest entry, and the [limits].  They and
      [moving] are tested above, so nothing needs to be proved of them. *)
  Definition leap (R : rule) (which : quantifier) (limits : list (state -> Q)) (moving : table bool)
      (count : N) (x : vec) : list vec :=
    let moves := lookup false moving in
    let top := extreme larger (entry x) (states M) in
    flat_map (try_leap R which moves count x) (entry x :: (fun s => if moves s then top else entry x s) :: limits).

  (** A backward search.  Only the length of [rounds] matters. *)
  Fixpoint spread (sources : groups state) (rounds frontier : list state) (seen : groups unit) : groups unit :=
    match rounds, frontier with
    | _ :: rounds, _ :: _ =>
        let visit '(found, seen) s :=
          match filed seen s with [] => (s :: found, file seen s tt) | _ => (found, seen) end in
        let '(found, seen) := fold_left (fun so_far t => fold_left visit (filed sources t) so_far) frontier ([], seen) in
        spread sources rounds found seen
    | _, _ => seen
    end.

  (** The open states that can come to a gain, or to more than the least entry of [x]. *)
  Definition rising (R : rule) (x : vec) : table bool :=
    let bottom := extreme smaller (entry x) (states M) in
    let is_seed s := negb (Qle_bool (entry x s) bottom) ||
                     existsb (fun c => is_positive (earning R * reward c)) (choices M s) in
    let note_edges sources s :=
      if is_open R s && negb (is_seed s)
      then fold_left (fun sources c => fold_left (fun g edge => file g (fst edge) s) (successors c) sources)
             (choices M s) sources
      else sources in
    let seeds := fold_left (fun found s => if is_seed s then s :: found else found) (states M) [] in
    let seen := spread (fold_left note_edges (states M) no_groups) (states M) seeds no_groups in
    tabulate M (fun s => is_open R s && (is_seed s || match filed seen s with [] => false | _ => true end)).

  (** * Squaring *)

  (** An affine map.  Its matrix is scaled as values are, and so is rounded as they are. *)
  Record affine := { offset : vec; matrix : table vec }.

  Variables (round : Q -> Q) (scale : Q).

  Definition cell (A : affine) (s t : state) : Q := entry (lookup Leaf (matrix A) s) t.

  Definition linear_part (A : affine) (x : state -> Q) (s : state) : Q :=
    let row := lookup Leaf (matrix A) s in
    sum (rev_map (fun t => entry row t * x t) (states M)) / scale.

  Definition image (A : affine) (x : vec) : vec :=
    tabulate M (fun s => round (entry (offset A) s + linear_part A (entry x) s)).

  Definition square (A : affine) : affine := {|
    offset := image A (offset A);
    matrix := tabulate M (fun s => tabulate M (fun t => round (linear_part A (fun u => cell A u t) s))) |}.

  Definition one_step (R : rule) : affine := {|
    offset := tabulate M (fun s => round (backup R Every (fun _ => 0) s));
    matrix := tabulate M (fun s => tabulate M (fun t =>
      round (backup (without_gain R) Every (fun u => match (u ?= t)%N with Eq => scale | _ => 0 end) s))) |}.

  (** Rounding a matrix up gives an upper bound only for vectors of the scale's sign. *)
  Definition has_sign (x : state -> Q) : bool := everywhere M (fun s => Qle_bool 0 (scale * x s)).

  Fixpoint power (A : affine) (count : positive) (x : vec) : list vec :=
    if has_sign (entry x) && has_sign (entry (offset A)) && everywhere M (fun s => has_sign (cell A s)) then
      match count with
      | xH => [image A x]
      | xO half => power (square A) half x
      | xI half => power (square A) half (image A x)
      end
    else [].

  Definition is_chain : bool := everywhere M (fun s => match choices M s with [_] => true | _ => false end).

  Definition by_squaring (R : rule) (count : positive) (x : vec) : list vec :=
    if is_chain then power (one_step R) count x else [].
End Backups.
