(** The specification of the text files, continued: certificates that are about pairs of a state and a memory. *)

From Stormcert Require Export Phrases Tableau.

(** A path formula, over the rows of an [alphabet], and the automaton that is offered for it. *)
Record translation := { formula : ltl; alphabet : list (list bool); offered : automaton; offered_states : N }.

(** A user's own automaton: it reads a letter and emits one, which the offered automaton reads. *)
Record transducer := { transducer_states : N; goes_to : N -> N -> N; emits : N -> N -> N }.

Inductive path_question :=
| Parity (priority : state -> N)
| Ltl (some_path : bool) (atoms : list (state -> bool)) (own : option transducer) (T : translation)
| Budgeted (allowed target : state -> bool) (windows : list (N * extended N * list N)) (negated : bool).

(** * What the parts stand for *)

Fixpoint row_order (a b : list bool) : comparison :=
  match a, b with x :: a, y :: b => match Bool.compare x y with Eq => row_order a b | other => other end | _, _ => Eq end.

Fixpoint insert_row (row : list bool) (rows : list (list bool)) : list (list bool) :=
  match rows with
  | [] => [row]
  | first :: rest => match row_order row first with Lt => row :: rows | Eq => rows | Gt => first :: insert_row row rest end
  end.

Definition row_of (atoms : list (state -> bool)) (s : state) : list bool := map (fun atom => atom s) atoms.

(** The rows that some state has, in lexicographic order.  A state's letter is the place of its row. *)
Definition occurring (n : N) atoms : list (list bool) := fold_left (fun rows s => insert_row (row_of atoms s) rows) (up_to n) [].

Definition letter_of (n : N) atoms : state -> N :=
  let rows := occurring n atoms in
  let place row := count (while_true (fun other => match row_order other row with Lt => true | _ => false end) rows) in
  vector 0%N (rev' (rev_map (fun s => place (row_of atoms s)) (up_to n))).

(** The automaton that reads the model's states, and the number of its own.  Behind a transducer, which reads
    the number whose bit [i] is atom [i], it is in the state [m * size + q] when they are in [m] and [q]. *)
Definition reader (n : N) atoms (own : option transducer) (T : translation) : automaton * N :=
  let A := offered T in
  let size := offered_states T in
  match own with
  | None => ({| letter := letter_of n atoms; move := move A; priority_of := priority_of A |}, size)
  | Some U =>
      let bits := vector 0 (map (fold_right (fun b higher => N.b2n b + 2 * higher) 0) (occurring n atoms)) in
      ({| letter := letter_of n atoms;
          move q l := goes_to U (q / size) (bits l) * size + move A (q mod size) (emits U (q / size) (bits l));
          priority_of q := priority_of A (q mod size) |}, transducer_states U * size)
  end%N.

(** The automaton whose state is the priority of the last state read. *)
Definition last_priority (priority : state -> N) : automaton := {| letter := priority; move _ l := l; priority_of q := q |}.

(** The model in which each transition is a choice of its own, so that a strategy picks the path. *)
Definition branches (M : mdp) : mdp :=
  {| size := size M; choices s := flat_map (fun c => map (fun e => Build_choice 0 [(fst e, 1)]) (successors c)) (choices M s) |}.

(** Costs are listed by choice.  In this model a choice has its place in that list as its reward. *)
Definition numbered (M : mdp) : mdp * N :=
  let number '(i, done) c := (N.succ i, Build_choice (Z.of_N i # 1) (successors c) :: done) in
  let '(total, rows) := fold_left (fun '(i, rows) s => let '(j, row) := fold_left number (choices M s) (i, []) in (j, rev' row :: rows))
                          (states M) (0%N, []) in
  ({| size := size M; choices := vector [] (rev' rows) |}, total).

Definition budget_of (window : N * extended N * list N) : budget :=
  let '(first, last, costs) := window in
  let at_place := vector 0%N costs in
  {| cost c := at_place (Z.to_N (Qnum (reward c))); least := first; most := last |}.

(** * Formulas *)

Fixpoint joined (join : ltl -> ltl -> ltl) (empty : ltl) (fs : list ltl) : ltl :=
  match fs with [] => empty | [f] => f | f :: rest => join f (joined join empty rest) end.

Local Open Scope string_scope.

(** The bound of a word such as [U<=5]. *)
Definition bound_in (rest : string) : option (extended N) :=
  if String.eqb rest "" then Some Inf else
  if prefix "<=" rest then match numeral (skipn 2 (list_byte_of_string rest)) with Some (k, []) => Some (Fin k) | _ => None end
  else None.

(** A line is an operator with the places of its operands, which are [earlier] parts. *)
Definition part_of (atoms : N) (earlier : list ltl) (line : string * list N) : option ltl :=
  let '(operator, places) := line in
  let operands := map (fun i => nth (N.to_nat i) earlier Verum) places in
  let binary make := match operands, bound_in (substring 1 (String.length operator) operator) with
                     | [f; g], Some bound => Some (make bound f g) | _, _ => None end in
  if String.eqb operator "atom" then match places with [a] => if below a atoms then Some (Atom a) else None | _ => None end
  else if negb (forallb (fun i => below i (count earlier)) places) then None
  else if String.eqb operator "&" then Some (joined And Verum operands)
  else if String.eqb operator "|" then Some (joined Or (Not Verum) operands)
  else if String.eqb operator "X" then match operands with [f] => Some (Next f) | _ => None end
  else if prefix "U" operator then binary Until
  else if prefix "R" operator then binary Release
  else None.

(** The last part is the whole. *)
Fixpoint formula_of (atoms : N) (earlier : list ltl) (lines : list (string * list N)) : grammar ltl :=
  match lines with
  | [] => match rev' earlier with whole :: _ => Yield whole | [] => Refuse [Say "the path formula is empty"] end
  | line :: rest => match part_of atoms earlier line with
                    | Some f => formula_of atoms (earlier ++ [f]) rest
                    | None => Refuse [Say "part"; Count (count earlier); Say "of the path formula is malformed"]
                    end
  end.

Definition a_word : grammar string := Token [Say "a word"] (fun t => match t with Word w => Some w | _ => None end).

Definition part_line : grammar (string * list N) :=
  operator <- a_word ;; places <- line_of_all (natural_below "a place" 65536) ;; Yield (operator, places).

(** A table with its rows end to end, of numbers below [limit]. *)
Definition matrix (rows columns limit : N) : grammar (N -> N -> N) :=
  entries <- line_of_just (rows * columns) (natural_below "an entry" limit) ;;
  let entry := vector 0%N entries in Yield (fun i j => entry (i * columns + j)%N).

Definition a_size : grammar N := natural_below "a size" 4194305.

(** The formula, its atoms, and the user's automaton if there is one. *)
Definition path_lines (n : N) : grammar (ltl * list (list bool) * list (state -> bool) * option transducer) :=
  keyword "formula" ;; parts <- a_size ;; newline ;; lines <- times parts (fun _ => part_line) ;;
  keyword "atoms" ;; k <- a_size ;; newline ;; atoms <- times k (fun _ => state_set n) ;;
  keyword "monitor" ;; size <- a_size ;; outputs <- a_size ;; width <- a_size ;; newline ;;
  if same size 0 then f <- formula_of k [] lines ;; Yield (f, occurring n atoms, atoms, None) else
  table <- matrix size (2 ^ k) size ;; output <- matrix size (2 ^ k) outputs ;; bit <- matrix outputs width 2 ;;
  f <- formula_of width [] lines ;;
  Yield (f, map (fun l => map (fun a => same (bit l a) 1) (up_to width)) (up_to outputs), atoms, Some (Build_transducer size table output)).

(** * The lines of the pairs *)

Definition pair_line : Type := Q * Q * list N.
Definition no_pair : pair_line := (0, 0, []).

Definition parity_fields (priorities : N) : grammar pair_line :=
  x <- rational ;; y <- rational ;; ranks <- times priorities (fun _ => small "a rank") ;; Yield (x, y, ranks).

Definition reach_fields : grammar pair_line :=
  x <- rational ;; r <- rank ;; y <- rational ;; Yield (x, y, [match r with Fin k => k | Inf => 0%N end]).

Definition lower_of (line : pair_line) : Q := fst (fst line).
Definition upper_of (line : pair_line) : Q := snd (fst line).

Definition parity_evidence (pairs priorities : N) (line : state -> pair_line) :=
  Build_pair_certificate pairs priorities (fun p => lower_of (line p)) (fun p => 1 - upper_of (line p))
    (fun k p => nth (N.to_nat k) (snd (line p)) 0%N).

(** A certificate of reachability is one of parity.  Its ranks serve the priorities of paths that never arrive,
    which are odd unless the question is [negated]. *)
Definition reach_evidence (pairs priorities : N) (negated : bool) (line : state -> pair_line) :=
  let arrives p := lower_of (line p) in
  let misses p := 1 - upper_of (line p) in
  Build_pair_certificate pairs priorities (if negated then misses else arrives) (if negated then arrives else misses)
    (fun k p => if xorb negated (N.odd k) then hd 0%N (snd (line p)) else 0%N).

(** The first lines are those of the start states. *)
Definition bounds_at (starts : list state) (line : state -> pair_line) :=
  let first := up_to (count starts) in
  let column part := rev' (rev_map (fun p => Fin (part (line p))) first) in
  triples starts (column lower_of) (column upper_of).

Definition no_target : grammar unit := newline.
Definition a_count_of_priorities : grammar N := natural_below "a number of priorities" 202.

(** The bodies follow the sets of states. *)
Definition parity_body (n : N) : grammar (path_question * pair_certificate) :=
  keyword "priorities" ;; k <- a_count_of_priorities ;; newline ;; priority <- matrix 1 n k ;;
  line <- state_lines n no_pair (parity_fields k) ;;
  Yield (Parity (priority 0%N), parity_evidence n k line (bounds_at (up_to n) line)).

Definition ltl_body (n : N) (some_path : bool) : grammar (path_question * pair_certificate) :=
  path <- path_lines n ;; let '(f, rows, atoms, own) := path in
  keyword "starts" ;; newline ;; is_start <- state_set n ;; let starts := rev' (fold_left (fun l s => if is_start s then s :: l else l) (up_to n) []) in
  keyword "automaton" ;; size <- a_size ;; just "the number of letters," (count rows) ;; newline ;;
  ensure (below 0 size) [Say "an automaton needs a state"] ;;
  table <- matrix size (count rows) size ;; priority <- matrix 1 size 201 ;;
  let A := {| letter := letter_of n atoms; move := table; priority_of := priority 0%N |} in
  keyword "product" ;; pairs <- small "a number of pairs" ;; k <- a_count_of_priorities ;; line_end ;;
  line <- state_lines pairs no_pair (if same k 0 then reach_fields else parity_fields k) ;;
  let all := N.succ (fold_left (fun top q => N.max top (priority 0%N q)) (up_to size) 0%N) in
  Yield (Ltl some_path atoms own (Build_translation f rows A size),
         (if same k 0 then reach_evidence pairs all false line else parity_evidence pairs k line) (bounds_at starts line)).

Definition budget_lines : grammar (N * extended N * list N) :=
  keyword "budget" ;; first <- natural ;; last <- or_infinity natural ;; newline ;; costs <- pooled 0%N natural ;;
  gap ;; Yield (first, last, costs).

(** [None] if the costs depend on outcomes, or the certificate is not on all the pairs. *)
Definition budget_body (n : N) (allowed target : state -> bool) : grammar (option (path_question * pair_certificate)) :=
  let unless_word w (g : grammar _) := Peek (fun t => if is_word w t then anything ;; Yield None else g) in
  gap ;; unless_word "outcomes" (
  windows <- While (fun i t => is_word "budget" t || same i 0) (fun _ => budget_lines) ;; negated <- flag "negated" ;;
  keyword "bits" ;; natural ;; line_end ;; keyword "sweeps" ;; line_of_all natural ;; gap ;;
  flag "opposite" ;; flag "squaring" ;; unless_word "focus" (unless_word "order" (unless_word "cutoff" (
  keyword "states" ;; newline ;; states <- state_list n ;; gap ;;
  keyword "lower" ;; lower <- line_of_just (count states) value ;; gap ;;
  keyword "upper" ;; upper <- line_of_just (count states) value ;; gap ;;
  keyword "inner" ;; pairs <- small "a number of pairs" ;; line_end ;; line <- state_lines pairs no_pair reach_fields ;;
  Yield (Some (Budgeted allowed target windows negated, reach_evidence pairs 3 negated line (triples states lower upper))))))).
