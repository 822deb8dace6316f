(** Programs over a plan, and three ways to use evidence about one: a point, multipliers and a
    direction. Nothing here knows of devices or markets. *)

Require Export Lia Lqa Setoid Morphisms.
From Flexcert Require Export Checker.Specification.

(** * Tests and sums *)

Infix "<=?" := Qle_bool : Q_scope.
Notation "a <? b" := (Nat.ltb a b) : Q_scope.
Definition less (a b : Q) := negb (b <=? a).

(** The extracted program keeps the first n values of f. *)
Definition memo {A} (n : nat) (f : nat -> A) := f.

Lemma less_true a b : less a b = true -> a < b.
Proof.
  unfold less; intros H. apply Qnot_le_lt. rewrite <- Qle_bool_iff. now destruct (b <=? a).
Qed.
Lemma le_false a b : (a <=? b) = false -> b < a.
Proof. intros H. apply less_true. unfold less. now rewrite H. Qed.
Lemma every_true n f : every n f = true -> ∀ i < n, f i = true.
Proof.
  induction n; cbn; intros H i Hi; [lia|]. apply andb_prop in H as [? ?].
  destruct (Nat.eq_dec i n) as [->|]; auto. apply IHn; auto; lia.
Qed.

Lemma every_false n f : every n f = false -> exists i, (i < n)%nat /\ f i = false.
Proof.
  induction n; cbn; [easy|]. intros [H|(i & ? & ?)%IHn]%andb_false_iff; [exists n|exists i]; auto.
Qed.
Lemma less_false a b : less a b = false -> b <= a.
Proof. intros H%negb_false_iff. now apply Qle_bool_iff. Qed.
Lemma true_less a b : a < b -> less a b = true.
Proof. destruct (less a b) eqn:E; auto. apply less_false in E. lra. Qed.
Lemma true_every n f : (∀ i < n, f i = true) -> every n f = true.
Proof. induction n; cbn; intros H; auto. rewrite H, IHn; auto. Qed.

(** Turns tests that are known to hold into facts. *)
Ltac facts := repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : (_ <=? _) = true |- _ => apply Qle_bool_iff in H
  | H : (_ <=? _) = false |- _ => apply le_false in H
  | H : less _ _ = true |- _ => apply less_true in H
  | H : less _ _ = false |- _ => apply less_false in H
  | H : negb _ = true |- _ => apply negb_true_iff in H
  | H : Nat.ltb _ _ = false |- _ => apply Nat.ltb_ge in H
  | H : Qeq_bool _ _ = true |- _ => apply Qeq_bool_iff in H
  | H : is_zero _ = true |- _ => apply Qeq_bool_iff in H
  | H : Nat.ltb _ _ = true |- _ => apply Nat.ltb_lt in H
  | H : Nat.eqb _ _ = true |- _ => apply Nat.eqb_eq in H
  | H : Nat.eqb _ _ = false |- _ => apply Nat.eqb_neq in H
  | H : Some _ = Some _ |- _ => apply (f_equal value) in H; cbn [value] in H; subst
  | H : false = true |- _ => discriminate H
  | H : None = Some _ |- _ => discriminate H
  end.
(** Takes from a test of every index its instance at the index that H bounds. *)
Ltac at_index H := repeat match goal with
  | E : every _ _ = true |- _ => apply (fun e => every_true _ _ e _ H) in E; cbv beta zeta in E
  end; facts.
Ltac case_on t := let E := fresh "E" in destruct t eqn:E; facts.
Ltac extremes := unfold pos in *; repeat match goal with
  | |- context [Qmax ?a ?b] => generalize (Q.max_spec a b); generalize (Qmax a b); intro
  | |- context [Qmin ?a ?b] => generalize (Q.min_spec a b); generalize (Qmin a b); intro
  end; intros.

Lemma sum_S n b f : sum (S n) b f == sum n b f + if b n then f n else 0.
Proof. cbn [sum]. destruct (b n); [apply Qred_correct|ring]. Qed.
Lemma sum_0 b f : sum 0 b f = 0.
Proof. reflexivity. Qed.
Lemma sum_same n b f g : (forall i, f i = g i) -> sum n b f = sum n b g.
Proof. intros H; induction n; cbn [sum]; now rewrite ?IHn, ?H. Qed.
Arguments sum : simpl never.
Arguments Qred : simpl never.
Ltac by_sums n b := induction n as [|n IH]; [rewrite !sum_0|rewrite !sum_S; destruct (b n)].

Lemma sum_le n b f g : (∀ i < n, f i <= g i) -> sum n b f <= sum n b g.
Proof.
  by_sums n b; intros H; try lra; pose proof (H n ltac:(lia));
    specialize (IH ltac:(intros; apply H; lia)); lra.
Qed.
Lemma sum_eq n b f g : (∀ i < n, f i == g i) -> sum n b f == sum n b g.
Proof. intros H; apply Qle_antisym; apply sum_le; intros i Hi; rewrite (H i Hi); lra. Qed.
Lemma sum_plus n b f g : sum n b f + sum n b g == sum n b (fun i => f i + g i).
Proof. by_sums n b; lra. Qed.
Lemma sum_minus n b f g : sum n b f - sum n b g == sum n b (fun i => f i - g i).
Proof. by_sums n b; lra. Qed.
Lemma sum_scale n b w f : w * sum n b f == sum n b (fun i => w * f i).
Proof. by_sums n b; lra. Qed.
Lemma sum_zero n b : sum n b (fun _ => 0) == 0.
Proof. by_sums n b; lra. Qed.
Lemma sum_where n b f : sum n b f == ∑ i < n, (if b i then f i else 0).
Proof. by_sums n b; lra. Qed.
Lemma sum_swap n m f : ∑ i < n, ∑ j < m, f i j == ∑ j < m, ∑ i < n, f i j.
Proof.
  induction n; [symmetry; apply sum_zero|]. rewrite sum_S, IHn, sum_plus.
  apply sum_eq; intros. now rewrite sum_S.
Qed.
Lemma sum_one n k f : (k < n)%nat -> (∀ i < n, i <> k -> f i == 0) -> ∑ i < n, f i == f k.
Proof.
  induction n; intros Hk H; [lia|]. rewrite sum_S. destruct (Nat.eq_dec k n) as [->|].
  - rewrite (sum_eq _ _ _ (fun _ => 0)), sum_zero; [ring|]. intros; apply H; lia.
  - rewrite IHn, (H n); try lia; [ring|]. intros; apply H; lia.
Qed.

Lemma sum_pos n b f : (∀ i < n, 0 <= f i) -> 0 <= sum n b f.
Proof. intros H. rewrite <- (sum_zero n b). now apply sum_le. Qed.
Lemma scale_le w a b : 0 <= w -> a <= b -> w * a <= w * b.
Proof. nra. Qed.
#[export] Instance pos_proper : Proper (Qeq ==> Qeq) pos.
Proof. intros a b E. unfold pos. now rewrite E. Qed.
Lemma between_eq low a b high : a == b -> between low a high -> between low b high.
Proof. unfold between. destruct low, high; lra. Qed.

Lemma largest_pos n f : 0 <= largest n f.
Proof. induction n; cbn; extremes; lra. Qed.
Lemma largest_above n f : ∀ i < n, f i <= largest n f.
Proof.
  induction n; intros i Hi; [lia|]. cbn. destruct (Nat.eq_dec i n) as [->|]; [extremes; lra|].
  specialize (IHn i ltac:(lia)). extremes; lra.
Qed.
Lemma largest_below n f z : 0 <= z -> (∀ i < n, f i <= z) -> largest n f <= z.
Proof. induction n; cbn; intros; auto. apply Q.max_lub; auto. Qed.

(** * Programs *)

(** The choices that a tree may split on, and the rows that a certificate gives multipliers for. *)
Inductive choice :=
| Side (t : nat) | On (t : nat) | OnOff (t : nat) | Run (t : nat)
| Meter (t : nat) | Charging (b t : nat) | Discharging (b t : nat) | Fall (k m j : nat).
Inductive label :=
| Energy | Stored (t : nat) | Net (t : nat) | Final | Limit (k : nat) | Missed (t : nat)
| ByPower (t : nat) | Above (r t : nat) | Below (r t : nat)
| Parts | Rises (h : helper) (t : nat) | Length (t : nat) | Daily (k : nat) | Gives (t : nat)
| Balance (r t : nat) | Group (l t : nat) | PeakRow (k m t : nat) | Tiers (k m : nat)
| Law (q : quantity) (t : nat) | Across (l t : nat) | Edge (q : quantity) (k t : nat)
| ReactiveBalance (b t : nat) | Headroom (g t : nat) | Ramp (q : quantity) (t : nat)
| Piece (q : quantity) (k t : nat) | Budget (b : nat)
| Hull (c : choice) (q : quantity) (t : nat).
Coercion Helper : helper >-> quantity.
Definition multipliers := label -> Q.

Inductive expr :=
| Const (z : Q) | Var (q : quantity) (t : nat) | Square (q : quantity) (t : nat)
| Add (a b : expr) | Sub (a b : expr) | Scale (w : Q) (a : expr)
| Sum (n : nat) (counts : nat -> bool) (f : nat -> expr).
Inductive rules :=
| Free | Both (a b : rules) | Each (n : nat) (f : nat -> rules)
| Box (low : limit) (q : quantity) (t : nat) (high : limit)
| Row (l : label) (low : limit) (e : expr) (high : limit)
| Equal (l : label) (a b : expr) | AtMost (l : label) (a b : expr)
| Choose (c : choice) (n : nat) (alternative : nat -> rules).
Infix "⊕" := Add (at level 50, left associativity).
Infix "⊖" := Sub (at level 50, left associativity).
Infix "⊗" := Scale (at level 39, right associativity).
Infix "∧" := Both (at level 80, right associativity).
Notation Total n f := (Sum n (fun _ => true) f).

Fixpoint eval (x : plan) (e : expr) : Q :=
  match e with
  | Const z => z | Var q t => x q t | Square q t => x q t * x q t
  | a ⊕ b => eval x a + eval x b | a ⊖ b => eval x a - eval x b | w ⊗ a => w * eval x a
  | Sum n b f => sum n b (fun i => eval x (f i))
  end.
Fixpoint holds (x : plan) (r : rules) : Prop :=
  match r with
  | Free => True | a ∧ b => holds x a /\ holds x b | Each n f => ∀ i < n, holds x (f i)
  | Box low q t high => between low (x q t) high
  | Row _ low e high => between low (eval x e) high
  | Equal _ a b => eval x a == eval x b | AtMost _ a b => eval x a <= eval x b
  | Choose _ n f => exists k, (k < n)%nat /\ holds x (f k)
  end.

Definition when (b : bool) (r : rules) := if b then r else Free.
Lemma when_holds x b r : (b = true -> holds x r) -> holds x (when b r).
Proof. destruct b; cbn; auto. Qed.
Definition fixed q t (z : Q) := Box (Some z) q t (Some z).
Definition either (c : choice) (a b : rules) := Choose c 2 (fun k => if k =? 0 then a else b).
Lemma either_holds x c a b : holds x a \/ holds x b -> holds x (either c a b).
Proof. intros []; [exists 0%nat|exists 1%nat]; auto. Qed.

(** Proves that a program says what a definition of the same shape says. *)
Lemma same_and (A B C D : Prop) : A <-> C -> B <-> D -> A /\ B <-> C /\ D.
Proof. tauto. Qed.
Lemma same_each n (P R : nat -> Prop) : (forall i, P i <-> R i) -> (∀ i < n, P i) <-> ∀ i < n, R i.
Proof. firstorder. Qed.
Lemma same_prop (A B : Prop) : A = B -> A <-> B.
Proof. now intros ->. Qed.
Ltac mirror := repeat (cbn [holds eval]; first
  [ exact (iff_refl _) | exact eq_refl
  | match goal with
    | |- _ /\ _ <-> _ => apply same_and
    | |- (forall i : nat, _) <-> _ => apply same_each; intro
    | |- sum _ _ _ = _ => apply sum_same; intro
    | |- holds _ (match ?a with _ => _ end) <-> _ => destruct a
    | |- eval _ (match ?a with _ => _ end) = _ => destruct a
    | |- _ <-> _ => apply same_prop; apply f_equal2 || apply f_equal3
    | |- _ = _ => apply f_equal2
    end ]).

(** * A point *)

Definition inside (low : limit) (z : Q) (high : limit) :=
  match low with Some a => a <=? z | None => true end &&
  match high with Some b => z <=? b | None => true end.
Lemma inside_true low z high : inside low z high = true -> between low z high.
Proof. unfold inside, between; destruct low, high; intros; facts; auto. Qed.

Lemma true_inside low z high : between low z high -> inside low z high = true.
Proof. intros []. apply andb_true_intro. destruct low, high; split; auto; now apply Qle_bool_iff. Qed.

(** The test is for programs without choices. *)
Fixpoint test (x : plan) (r : rules) : bool :=
  match r with
  | Free => true | a ∧ b => test x a && test x b | Each n f => every n (fun i => test x (f i))
  | Box low q t high => inside low (x q t) high
  | Row _ low e high => inside low (eval x e) high
  | Equal _ a b => Qeq_bool (eval x a) (eval x b) | AtMost _ a b => eval x a <=? eval x b
  | Choose _ _ _ => false
  end.
Lemma test_holds x r : test x r = true -> holds x r.
Proof.
  induction r; cbn; intros; facts; auto using inside_true.
  apply H. now apply (every_true _ _ H0).
Qed.
