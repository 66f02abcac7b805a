(** The phrases that the text formats share: words, numbers, lines, sets and tables. *)

From Stormcert Require Export Grammar Spec Table StateSet.
Open Scope grammar_scope.

Definition ensure (condition : bool) (why : message) : grammar unit := if condition then Yield tt else Refuse why.

Definition times {A} (n : N) (item : N -> grammar A) : grammar (list A) := While (fun i _ => below i n) item.

Definition count {A} (items : list A) : N := fold_left (fun n _ => N.succ n) items 0%N.

(** Three lists, side by side. *)
Definition triples {A B C} : list A -> list B -> list C -> list (A * B * C) :=
  (fix join reversed xs ys zs {struct xs} :=
     match xs, ys, zs with
     | x :: xs, y :: ys, z :: zs => join ((x, y, z) :: reversed) xs ys zs
     | _, _, _ => rev' reversed
     end) [].

Definition anything : grammar (list token) :=
  While (fun _ t => match t with EndOfFile => false | _ => true end) (fun _ => Token [] Some).

(** * Words and numbers *)

Definition mark (expected : token) (is_it : token -> bool) : grammar unit :=
  Token [Quote expected] (fun t => if is_it t then Some tt else None).

Definition is_opening (t : token) : bool := match t with Open => true | _ => false end.
Definition opening : grammar unit := mark Open is_opening.
Definition closing : grammar unit := mark Close (fun t => match t with Close => true | _ => false end).

Definition is_word (w : string) (t : token) : bool := match t with Word v => String.eqb v w | _ => false end.
Definition keyword (w : string) : grammar unit := mark (Word w) (is_word w).

(** A word of the table, and then the phrase that goes with it. *)
Definition one_of {A} (what : string) (entries : list (string * grammar A)) : grammar A :=
  Peek (fun t => match find (fun entry => is_word (fst entry) t) entries with
                 | Some (w, g) => keyword w ;; g
                 | None => Refuse [Say "expected"; Say what; Say "but found"; Quote t]
                 end).

(** [g] after the word [w], or nothing. *)
Definition optional {A} (w : string) (g : grammar A) : grammar (option A) :=
  Peek (fun t => if is_word w t then keyword w ;; x <- g ;; Yield (Some x) else Yield None).

Definition natural : grammar N :=
  Token [Say "a natural number"] (fun t => match t with Natural n => Some n | _ => None end).

Definition under (limit : N) (t : token) : option N :=
  match t with Natural n => if below n limit then Some n else None | _ => None end.

Definition natural_below (what : string) (limit : N) : grammar N :=
  Token [Say what; Say "below"; Count limit] (under limit).

Definition just (what : string) (n : N) : grammar unit :=
  Token [Say what; Count n] (fun t => match t with Natural m => if same m n then Some tt else None | _ => None end).

Definition small (what : string) : grammar N := Token [Say what; Say "below 2^62"] (under (2 ^ 62)).

Definition rational : grammar Q :=
  Token [Say "an integer or a fraction p/q with q > 0"]
    (fun t => match t with Natural n => Some (Z.of_N n # 1) | Fraction q => Some q | _ => None end).

Definition or_infinity {A} (g : grammar A) : grammar (extended A) :=
  let infinity := keyword "inf" ;; Yield Inf in
  let finite := x <- g ;; Yield (Fin x) in
  Peek (fun t => if is_word "inf" t then infinity else finite).

Definition value : grammar (extended Q) := or_infinity rational.
Definition rank : grammar (extended N) := or_infinity (small "a rank").

(** * Lines *)

Definition is_newline (t : token) : bool := match t with Newline => true | _ => false end.
Definition is_gap (t : token) : bool := match t with Newline | Comment => true | _ => false end.

(** The end of a line, where the next line may be an empty list. *)
Definition newline : grammar unit := mark Newline is_newline.

(** Empty lines and comments. *)
Definition gap : grammar (list unit) := While (fun _ => is_gap) (fun _ => mark Newline is_gap).

(** The end of any other line. *)
Definition line_end : grammar unit :=
  newline ;; Peek (fun t => if is_gap t then gap ;; Yield tt else Yield tt).

Definition up_to_newline {A} (item : grammar A) : grammar (list A) :=
  While (fun _ t => negb (is_newline t)) (fun _ => item).

Definition line_of_all {A} (item : grammar A) : grammar (list A) := xs <- up_to_newline item ;; newline ;; Yield xs.

Definition line_of_just {A} (n : N) (item : grammar A) : grammar (list A) :=
  xs <- times n (fun _ => item) ;; newline ;; Yield xs.

(** A line with just this word, or none. *)
Definition flag (w : string) : grammar bool := present <- optional w line_end ;; Yield (if present then true else false).

(** * Sets and tables over [n] states *)

Definition a_state (n : N) : grammar state := natural_below "a state" n.

Definition state_list (n : N) : grammar (list state) :=
  members <- up_to_newline (a_state n) ;; ensure (distinct members) [Say "a state is repeated"] ;; newline ;;
  Yield members.

Definition state_set (n : N) : grammar (state -> bool) := members <- state_list n ;; Yield (member members).

(** A line a state, in order: the state and its [fields].  Beyond the states the table has [default]. *)
Definition state_lines {A} (n : N) (default : A) (fields : grammar A) : grammar (state -> A) :=
  lines <- times n (fun s => just "state" s ;; x <- fields ;; line_end ;; Yield x) ;; Yield (vector default lines).

(** Two lines: some numbers, and then each entry's place among them. *)
Definition pooled {A} (default : A) (number : grammar A) : grammar (list A) :=
  pool <- line_of_all number ;;
  let at_place := vector default pool in
  line_of_all (place <- natural_below "a place" (count pool) ;; Yield (at_place place)).
