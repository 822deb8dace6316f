(** A test that a polynomial rises over an interval, where its integral then lies above each of its
    tangents. The rationals have no mean value theorem, so an argument by halving takes its place. *)

From Flexcert Require Export Checker.Rules.

#[export] Instance polynomial_proper l : Proper (Qeq ==> Qeq) (polynomial l).
Proof. intros x y E. induction l; cbn [polynomial]; [reflexivity|now rewrite IHl, E]. Qed.

Fixpoint derivative (l : list Q) (z : Q) :=
  match l with nil => 0 | _ :: l => polynomial l z + z * derivative l z end.

(** * A function whose derivative is nowhere negative does not fall *)

Section Interval.
  Context (a b : Q).

  Definition bounded (r : Q -> Q -> Q) := exists M, forall x y, a <= x <= b -> a <= y <= b -> - M <= r x y <= M.
  Lemma bounded_const z : bounded (fun _ _ => z).
  Proof. exists (Qabs z); intros. apply Qabs_case; lra. Qed.
  Lemma bounded_first : bounded (fun x _ => x).
  Proof. exists (Qmax b (- a)); intros; extremes; lra. Qed.
  Lemma bounded_second : bounded (fun _ y => y).
  Proof. exists (Qmax b (- a)); intros; extremes; lra. Qed.
  Lemma bounded_plus r s : bounded r -> bounded s -> bounded (fun x y => r x y + s x y).
  Proof. intros [M R] [K S]. exists (M + K); intros x y X Y. generalize (R x y X Y) (S x y X Y); lra. Qed.
  Lemma bounded_times r s : bounded r -> bounded s -> bounded (fun x y => r x y * s x y).
  Proof. intros [M R] [K S]. exists (M * K); intros x y X Y. destruct (R x y X Y), (S x y X Y). split; nra. Qed.
  #[local] Hint Resolve bounded_const bounded_first bounded_second bounded_plus bounded_times : core.

  Lemma first_order l : bounded (fun x _ => polynomial l x) /\ bounded (fun x _ => derivative l x) /\
    exists r, bounded r /\ forall x y,
      polynomial l y == polynomial l x + derivative l x * (y - x) + r x y * ((y - x) * (y - x)).
  Proof.
    induction l as [|k l (P & D & r & R & E)]; cbn [polynomial derivative]; do 2 (split; auto).
    - exists (fun _ _ => 0). split; auto. intros; ring.
    - exists (fun x y => derivative l x + y * r x y). split; auto. intros x y. rewrite (E x y). ring.
  Qed.

  Definition falls_by (f : Q -> Q) (M : Q) :=
    forall x y, a <= x -> x <= y <= b -> f x <= f y + M * ((y - x) * (y - x)).
  Lemma halved f M : falls_by f M -> falls_by f (M * (1 # 2)).
  Proof.
    intros H x y ? ?. pose proof (H x ((x + y) * (1 # 2)) ltac:(lra) ltac:(lra)).
    pose proof (H ((x + y) * (1 # 2)) y ltac:(lra) ltac:(lra)). lra.
  Qed.
  Lemma never_falls f M : a <= b -> 0 <= M -> falls_by f M -> f a <= f b.
  Proof.
    intros Order Pos H.
    assert (Small : forall n, exists K, 0 <= K /\ K * inject_Z (Zpos n) <= M /\ falls_by f K).
    { induction n as [|n (K & ? & ? & ?%halved)] using Pos.peano_ind; [exists M; change (inject_Z 1) with 1; repeat split; auto; lra|].
      exists (K * (1 # 2)). rewrite Pos2Z.inj_succ, <- Z.add_1_r, inject_Z_plus. change (inject_Z 1) with 1.
      assert (1 <= inject_Z (Zpos n)) by (unfold Qle; cbn; lia). repeat split; auto; nra. }
    apply Qnot_lt_le; intros Falls. set (w := (b - a) * (b - a)). assert (0 <= w) by (unfold w; nra).
    destruct (Qarchimedean (M * w / (f a - f b))) as [n Large], (Small n) as (K & ? & B & G).
    specialize (G a b ltac:(lra) ltac:(lra)). fold w in G. change (Zpos n # 1) with (inject_Z (Zpos n)) in Large.
    assert (0 <= inject_Z (Zpos n)) by (unfold Qle; cbn; lia).
    apply Qlt_not_le in Large. apply Large, Qle_shift_div_l; [lra|]. nra.
  Qed.

  (** With w = 1 the derivative is at least s, and with w = -1 at most s. *)
  Lemma mean_value l w s : a <= b -> (forall z, a <= z <= b -> 0 <= w * (derivative l z - s)) ->
    0 <= w * (polynomial l b - polynomial l a - s * (b - a)).
  Proof.
    intros Order H. destruct (first_order l) as (_ & _ & r & R & E).
    destruct (bounded_times _ _ (bounded_const w) R) as [M B].
    assert (w * (polynomial l a - s * a) <= w * (polynomial l b - s * b)); [|lra].
    apply (never_falls (fun z => w * (polynomial l z - s * z)) M); auto; [specialize (B a a); lra|].
    intros x y ? ?. rewrite (E x y). specialize (H x ltac:(lra)). specialize (B x y ltac:(lra) ltac:(lra)).
    assert (0 <= w * (derivative l x - s) * (y - x)) by (apply Qmult_le_0_compat; lra).
    assert (0 <= (w * r x y + M) * ((y - x) * (y - x))) by (repeat apply Qmult_le_0_compat; lra). lra.
  Qed.
End Interval.

Lemma integral_derived l z : forall k, 0 < k ->
  k * polynomial (integrated k l) z + z * derivative (integrated k l) z == polynomial l z.
Proof. induction l; intros; cbn [integrated polynomial derivative]; [ring|]. rewrite <- (IHl (k + 1)); [field|]; lra. Qed.

Lemma integral_above_tangent l a b x y : rises_on l a b -> a <= x <= b -> a <= y <= b ->
  integral l x + polynomial l x * (y - x) <= integral l y.
Proof.
  intros Rises X Y. set (area := 0 :: integrated 1 l).
  assert (D : forall z, derivative area z == polynomial l z) by (intros; rewrite <- (integral_derived l z 1); [cbn; ring|lra]).
  destruct (Qlt_le_dec y x);
    [generalize (mean_value y x area (-1) (polynomial l x))|generalize (mean_value x y area 1 (polynomial l x))];
    (intros G; lapply G; [clear G; intros G|lra]); (lapply G; [unfold integral; cbn [area polynomial]; lra|]);
    intros z ?; rewrite D; [generalize (Rises z x)|generalize (Rises x z)]; lra.
Qed.

(** * The test. About each stop, no partial sum of the derivative's Taylor series is negative. *)

Fixpoint weighed (k : Q) (l : list Q) := match l with nil => nil | a :: l => k * a :: weighed (k + 1) l end.
Lemma weighed_is l z : forall k, polynomial (weighed k l) z == k * polynomial l z + z * derivative l z.
Proof. induction l; intros; cbn [weighed polynomial derivative]; rewrite ?IHl; ring. Qed.

(** The coefficients in s of k + (x + h s) l(s), and of l(x + h s). *)
Fixpoint times_line (k x h : Q) (l : list Q) :=
  match l with nil => k :: nil | a :: l => Qred (k + x * a) :: times_line (h * a) x h l end.
Definition shifted (x h : Q) := fold_right (fun k => times_line k x h) nil.
Lemma shifted_is x h s l : polynomial (shifted x h l) s == polynomial l (x + h * s).
Proof.
  assert (E : forall m k, polynomial (times_line k x h m) s == k + (x + h * s) * polynomial m s)
    by (induction m; intros; cbn [times_line polynomial]; rewrite ?Qred_correct, ?IHm; ring).
  induction l; cbn [shifted fold_right polynomial]; [reflexivity|]. rewrite E. fold (shifted x h l). now rewrite IHl.
Qed.

Fixpoint sums_stay_up (z : Q) (l : list Q) :=
  (0 <=? z) && match l with nil => true | a :: l => sums_stay_up (Qred (z + a)) l end.
Lemma sums_stay_up_true s l : 0 <= s <= 1 -> forall z, sums_stay_up z l = true -> 0 <= z + polynomial l s.
Proof.
  intros S. induction l as [|a l IH]; cbn [sums_stay_up polynomial]; intros; facts; [lra|].
  assert (0 <= Qred (z + a)) by (destruct l; cbn [sums_stay_up] in H0; now facts).
  apply IH in H0. rewrite Qred_correct in *. nra.
Qed.
Definition stays_up (l : list Q) (x h : Q) := sums_stay_up 0 (shifted x h l).
Lemma stays_up_true l x h z : stays_up l x h = true -> x <= z <= x + h \/ x + h <= z <= x -> 0 <= polynomial l z.
Proof.
  intros H Z. assert (exists s, 0 <= s <= 1 /\ z == x + h * s) as (s & S & ->).
  { destruct (Qeq_dec h 0); [exists 0; lra|]. exists ((z - x) / h).
    assert (E : z == x + h * ((z - x) / h)) by now field. revert E. generalize ((z - x) / h); intros s E.
    split; auto. destruct (Qlt_le_dec 0 h); [|assert (h < 0) by lra]; nra. }
  apply (sums_stay_up_true s _ S) in H. rewrite shifted_is in H. lra.
Qed.

Fixpoint up_between (l : list Q) (a : Q) (stops : list Q) :=
  match stops with
  | nil => 0 <=? polynomial l a
  | b :: stops => let h := Qred ((b - a) * (1 # 2)) in stays_up l a h && stays_up l b (- h) && up_between l b stops
  end.
Definition last_of (a : Q) (stops : list Q) := fold_left (fun _ b => b) stops a.
Lemma up_between_true l z stops : forall a, up_between l a stops = true -> a <= z <= last_of a stops -> 0 <= polynomial l z.
Proof.
  induction stops as [|b stops IH]; cbn [up_between last_of fold_left]; intros a H Z; facts; [now setoid_replace z with a by lra|].
  destruct (Qlt_le_dec b z); [apply (IH b); auto; unfold last_of; lra|].
  destruct (Qlt_le_dec (2 * z) (a + b)); [apply (stays_up_true _ _ _ _ H)|apply (stays_up_true _ _ _ _ H1)];
    rewrite Qred_correct; lra.
Qed.

Definition climbs (l : list Q) := up_between (weighed 1 (tl l)).
Lemma climbs_true l a stops : climbs l a stops = true -> rises_on l a (last_of a stops).
Proof.
  intros H x y ? ? ?. assert (0 <= 1 * (polynomial l y - polynomial l x - 0 * (y - x))); [|lra].
  apply mean_value; auto. intros z ?. apply (up_between_true _ z) in H; [|lra].
  rewrite weighed_is in H. destruct l; cbn [tl polynomial derivative] in *; lra.
Qed.
