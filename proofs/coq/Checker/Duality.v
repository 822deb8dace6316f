(** Weak duality: any multipliers bound the least cost of a program from below. *)

From Flexcert Require Export Checker.Rules.

(** A sum with a separate term, and a separate range, for each variable. *)
Record term := Term { of_ : quantity; at_ : nat; low : limit; high : limit; linear : Q; square : Q }.
Definition form := (Q * list term)%type.

Definition worth (x : plan) (a : term) := let z := x (of_ a) (at_ a) in linear a * z + square a * (z * z).
Definition fits (x : plan) (a : term) := between (low a) (x (of_ a) (at_ a)) (high a).
Fixpoint worth_all x (l : list term) := match l with nil => 0 | a :: l => worth x a + worth_all x l end.

(** The plan is within the form's ranges, and there the form is at most z. *)
Definition under (x : plan) (f : form) (z : Q) :=
  Forall (fits x) (snd f) /\ fst f + worth_all x (snd f) <= z.

Definition vanishes (z : Q) := Z.eqb (Qnum z) 0.
Lemma vanishes_true z : vanishes z = true -> z == 0.
Proof. unfold vanishes, Qeq; cbn; lia. Qed.
Definition plus (a b : Q) := if vanishes a then b else if vanishes b then a else Qred (a + b).
Lemma plus_is a b : plus a b == a + b.
Proof.
  unfold plus. case_on (vanishes a); [apply vanishes_true in E; lra|].
  case_on (vanishes b); [apply vanishes_true in E0; lra|apply Qred_correct].
Qed.

(** Terms are kept in order, the latest period first, so that those of one variable meet. Soundness
    does not depend on the order. *)
Definition paired (a b : nat) := ((a + b) * (a + b) + a)%nat.
Fixpoint rank (q : quantity) : nat :=
  match q with
  | Power => 0 | Charge => 1 | Discharge => 2 | Spilled => 3 | Level => 4 | Curtailed => 5
  | Part => 6 | Begun => 7 | Ended => 8 | Given => 9 | Radius => 10 | Bought => 11 | Sold => 12
  | Served i => 13 + 25 * i | Flow i => 14 + 25 * i | Back i => 15 + 25 * i | Angle i => 16 + 25 * i
  | SquaredVoltage i => 17 + 25 * i | Output i => 18 + 25 * i | Held i => 19 + 25 * i
  | Sent i => 20 + 25 * i | Reactive q => 21 + 25 * rank q | Paid q => 22 + 25 * rank q
  | Peak k m => 23 + 25 * paired k m | Tier k m j => 24 + 25 * paired (paired k m) j
  end.
Definition same_quantity (a b : quantity) : {a = b} + {a <> b}.
Proof. decide equality; try apply Nat.eq_dec. decide equality; apply Nat.eq_dec. Defined.
Definition order (a b : term) :=
  match Nat.compare (at_ a) (at_ b) with
  | Eq => if same_quantity (of_ a) (of_ b) then Eq
          else match Nat.compare (rank (of_ a)) (rank (of_ b)) with Gt => Gt | _ => Lt end
  | other => other
  end.

Definition tighter (pick : Q -> Q -> Q) (a b : limit) :=
  match a, b with Some a, Some b => Some (pick a b) | None, _ => b | _, None => a end.
Definition combine (a b : term) :=
  Term (of_ a) (at_ a) (tighter Qmax (low a) (low b)) (tighter Qmin (high a) (high b))
       (plus (linear a) (linear b)) (plus (square a) (square b)).
Lemma combine_sound x a b : order a b = Eq -> fits x a -> fits x b ->
  fits x (combine a b) /\ worth x (combine a b) == worth x a + worth x b.
Proof.
  unfold order, fits, worth, between. cbn [combine of_ at_ low high linear square].
  destruct (Nat.compare_spec (at_ a) (at_ b)) as [<-| |]; try discriminate.
  destruct same_quantity as [<-|]; [intros _ [] []|now destruct Nat.compare].
  split; [split|rewrite !plus_is; ring].
  - destruct (low a), (low b); cbn; auto using Q.max_lub.
  - destruct (high a), (high b); cbn; auto using Q.min_glb.
Qed.

Fixpoint merge (l : list term) : list term -> list term :=
  fix with_l m :=
    match l, m with
    | nil, _ => m
    | _, nil => l
    | a :: l', b :: m' =>
        match order a b with
        | Eq => combine a b :: merge l' m' | Gt => a :: merge l' m | Lt => b :: with_l m'
        end
    end.
Lemma merge_sound x l : Forall (fits x) l -> forall m, Forall (fits x) m ->
  Forall (fits x) (merge l m) /\ worth_all x (merge l m) == worth_all x l + worth_all x m.
Proof.
  induction 1 as [|a l Ha Hl IHl]; induction 1 as [|b m Hb Hm IHm];
    try (cbn; split; [now auto|ring]).
  change (merge (a :: l) (b :: m)) with
    (match order a b with
     | Eq => combine a b :: merge l m | Gt => a :: merge l (b :: m) | Lt => b :: merge (a :: l) m end).
  destruct (order a b) eqn:E;
    [destruct (combine_sound x a b E Ha Hb), (IHl m Hm)|destruct IHm|destruct (IHl (b :: m)); auto];
    cbn [worth_all] in *; (split; [now auto|lra]).
Qed.

Definition nothing : form := (0, nil).
Definition join (f g : form) : form := (plus (fst f) (fst g), merge (snd f) (snd g)).
Fixpoint join_all (n : nat) (counts : nat -> bool) (f : nat -> form) : form :=
  match n with
  | O => nothing
  | S k => if counts k then join (f k) (join_all k counts f) else join_all k counts f
  end.

Lemma under_more x f a b : under x f a -> a <= b -> under x f b.
Proof. intros [] ?; split; auto; lra. Qed.
Lemma under_nothing x z : 0 <= z -> under x nothing z.
Proof. split; cbn; auto; lra. Qed.
Lemma under_join x f g a b z : under x f a -> under x g b -> a + b <= z -> under x (join f g) z.
Proof.
  intros [F ?] [G ?] ?. destruct (merge_sound x _ F _ G). split; cbn [join fst snd]; auto.
  rewrite plus_is; lra.
Qed.
Lemma under_all x n b f z : (∀ i < n, under x (f i) (z i)) -> under x (join_all n b f) (sum n b z).
Proof.
  induction n; intros H; [now apply under_nothing|]. cbn [join_all].
  pose proof (sum_S n b z). specialize (IHn ltac:(auto)). destruct (b n).
  - eapply under_join; eauto; lra.
  - eapply under_more; eauto; lra.
Qed.

(** w times an expression. *)
Fixpoint spread (w : Q) (e : expr) : form :=
  if vanishes w then nothing else
  match e with
  | Const z => (w * z, nil)
  | Var q t => (0, Term q t None None w 0 :: nil)
  | Square q t => (0, Term q t None None 0 w :: nil)
  | a ⊕ b => join (spread w a) (spread w b)
  | a ⊖ b => join (spread w a) (spread (- w) b)
  | v ⊗ a => spread (w * v) a
  | Sum n b f => join_all n b (fun i => spread w (f i))
  end.
Lemma spread_sound x e : forall w, under x (spread w e) (w * eval x e).
Proof.
  induction e; intros v; cbn [spread eval];
    (destruct (vanishes v) eqn:E; [apply under_nothing; rewrite (vanishes_true _ E); lra|]).
  1-3: split; cbn [fst snd worth_all]; [repeat constructor|unfold worth; cbn; lra].
  1-2: eapply under_join; eauto; lra.
  - eapply under_more; eauto; lra.
  - eapply under_more; [apply under_all; intros; apply H|]. rewrite sum_scale. apply Qle_refl.
Qed.

(** Minus y times the slack of a row on y's side. A multiplier for an open side is ignored. *)
Definition priced (y : Q) (low : limit) (e : expr) (high : limit) : form :=
  match (if 0 <=? y then low else high) with
  | Some edge => spread y (Const edge ⊖ e)
  | None => nothing
  end.
Lemma priced_sound x y low e high : between low (eval x e) high -> under x (priced y low e high) 0.
Proof.
  intros []. unfold priced. case_on (0 <=? y); [destruct low|destruct high];
    try (now apply under_nothing); (eapply under_more; [apply spread_sound|cbn; nra]).
Qed.

(** The least of a term over its range. A convex one is above its tangent at its best point. *)
Definition least_linear (w : Q) (a : term) : option Q :=
  if vanishes w then Some 0 else option_map (Qmult w) (if 0 <=? w then low a else high a).
Lemma least_linear_sound x w a z : least_linear w a = Some z -> fits x a -> z <= w * x (of_ a) (at_ a).
Proof.
  unfold least_linear. intros H []. case_on (vanishes w); [rewrite (vanishes_true _ E); lra|].
  case_on (0 <=? w); [destruct (low a)|destruct (high a)]; cbn [option_map] in H; facts; nra.
Qed.
Definition best_point (a : term) :=
  Qred (value (tighter Qmin (tighter Qmax (Some (- linear a / (2 * square a))) (low a)) (high a))).
Definition least_term (a : term) : option Q :=
  if vanishes (square a) then least_linear (linear a) a
  else if 0 <=? square a then
    let z := best_point a in
    option_map (fun b => b - square a * (z * z)) (least_linear (linear a + 2 * square a * z) a)
  else None.
Lemma least_term_sound x a z : least_term a = Some z -> fits x a -> z <= worth x a.
Proof.
  unfold least_term, worth. generalize (best_point a); intros v H F. case_on (vanishes (square a)).
  - apply (least_linear_sound x) in H; auto. rewrite (vanishes_true _ E); lra.
  - case_on (0 <=? square a). case_on (least_linear (linear a + 2 * square a * v) a); cbn in H; facts.
    apply (least_linear_sound x) in E1; auto. set (s := x _ _) in *.
    assert (0 <= square a * ((s - v) * (s - v))); [|lra].
    apply Qmult_le_0_compat; auto. generalize (s - v); intros; nra.
Qed.

Fixpoint least_all (z : Q) (l : list term) : option Q :=
  match l with
  | nil => Some z
  | a :: l => match least_term a with Some b => least_all (plus z b) l | None => None end
  end.
Lemma least_all_sound x l : Forall (fits x) l -> forall z b, least_all z l = Some b -> b <= z + worth_all x l.
Proof.
  induction 1; cbn; intros z b G; facts; [lra|]. case_on (least_term x0).
  apply IHForall in G. rewrite plus_is in G. apply (least_term_sound x) in E; auto. lra.
Qed.

Definition least_form (f : form) := least_all (fst f) (snd f).
Lemma least_form_sound x f z b : under x f z -> least_form f = Some b -> b <= z.
Proof. intros [F G] H%(least_all_sound x _ F). lra. Qed.

(** Whether a bound was found that is at least z, or that is above z. *)
Definition reaches (z : Q) (b : option Q) := match b with Some b => z <=? b | None => false end.
Definition exceeds (z : Q) (b : option Q) := match b with Some b => less z b | None => false end.
Lemma reaches_true z b : reaches z b = true -> exists v, b = Some v /\ z <= v.
Proof. destruct b; cbn; intros; facts; eauto. Qed.
Lemma exceeds_true z b : exceeds z b = true -> exists v, b = Some v /\ z < v.
Proof. destruct b; cbn; intros; facts; eauto. Qed.

(** Some variable has no value left. *)
Definition crosses (f : form) :=
  existsb (fun a => match low a, high a with Some l, Some h => less h l | _, _ => false end) (snd f).
Lemma crosses_sound x f z : crosses f = true -> ~ under x f z.
Proof.
  intros (a & I & H)%existsb_exists [F _]. rewrite Forall_forall in F. destruct (F a I).
  destruct (low a), (high a); facts; lra.
Qed.

(** The convex hull of a choice. Weigh the variables that its first alternative names: whichever is
    taken, their sum is at least its least over all the alternatives. That is a row of the hull,
    and it is as tight as the rows "above", "below" and "picks" of the format together. *)
Fixpoint lesser (n : nat) (f : nat -> option Q) : option Q :=
  match n with O => None | S k => tighter Qmin (f k) (lesser k f) end.
Definition hull (w : quantity -> nat -> Q) (n : nat) (alternative : nat -> form) : form :=
  let weigh a e := w (of_ a) (at_ a) ⊗ Var (of_ a) (at_ a) ⊕ e in
  let e := fold_right weigh (Const 0) (snd (alternative 0%nat)) in
  let weighed := spread 1 e in
  if snd weighed then nothing else
  let forms := memo n (fun k => join weighed (alternative k)) in
  let z := value (lesser n (fun k => if crosses (forms k) then None else least_form (forms k))) in
  if every n (fun k => crosses (forms k) || reaches z (least_form (forms k)))
  then spread 1 (Const z ⊖ e) else nothing.
Lemma hull_sound x w n f k : (k < n)%nat -> under x (f k) 0 -> under x (hull w n f) 0.
Proof.
  intros Hk U. unfold hull, memo. generalize (snd (f 0%nat)); intros l. set (e := fold_right _ _ l).
  cbv zeta. destruct (snd (spread 1 e)); [now apply under_nothing|]. set (z := value _).
  destruct every eqn:E; [at_index Hk|now apply under_nothing].
  assert (G : under x (join (spread 1 e) (f k)) (eval x e))
    by (eapply under_join; [apply spread_sound|exact U|lra]).
  apply orb_prop in E as [C|(b & B & ?)%reaches_true]; [now apply (crosses_sound x _ _ C) in G|].
  apply (least_form_sound _ _ _ _ G) in B. eapply under_more; [apply spread_sound|cbn [eval]; lra].
Qed.

Fixpoint relax (y : multipliers) (r : rules) : form :=
  match r with
  | Free => nothing
  | a ∧ b => join (relax y a) (relax y b)
  | Each n f => join_all n (fun _ => true) (fun i => relax y (f i))
  | Box low q t high => (0, Term q t low high 0 0 :: nil)
  | Row l low e high => priced (y l) low e high
  | Equal l a b => priced (y l) (Some 0) (a ⊖ b) (Some 0)
  | AtMost l a b => priced (y l) (Some 0) (b ⊖ a) None
  | Choose c n f => hull (fun q t => y (Hull c q t)) n (fun k => relax y (f k))
  end.
Lemma relax_sound x y r : holds x r -> under x (relax y r) 0.
Proof.
  induction r; cbn [holds relax]; intros G.
  - now apply under_nothing.
  - destruct G. eapply under_join; eauto; lra.
  - eapply under_more; [apply (under_all _ _ _ _ (fun _ => 0)); auto|rewrite sum_zero; lra].
  - split; cbn [fst snd worth_all]; [now constructor|unfold worth; cbn; lra].
  - now apply priced_sound.
  - apply priced_sound; split; cbn; lra.
  - apply priced_sound; split; cbn; auto; lra.
  - destruct G as (k & ? & ?). eapply hull_sound; eauto.
Qed.

Definition bound (y : multipliers) (r : rules) (e : expr) := least_form (join (spread 1 e) (relax y r)).

Lemma weak_duality x y r e z : bound y r e = Some z -> holds x r -> z <= eval x e.
Proof.
  intros H G. refine (least_form_sound x _ _ _ _ H).
  eapply under_join; [apply spread_sound|now apply relax_sound|lra].
Qed.
Lemma bound_reaches x y r e z : reaches z (bound y r e) = true -> holds x r -> z <= eval x e.
Proof. intros (v & H & ?)%reaches_true G. apply (weak_duality x) in H; auto. lra. Qed.
