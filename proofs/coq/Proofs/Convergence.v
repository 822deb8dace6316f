(** The map of CDC17 has a closed graph, and so every run tends to the set of equilibria. *)

From Flexcert Require Export Proofs.Lyapunov Proofs.Limits.

Section Case.
  Context (c : case).
  Notation N := (devices c).
  Notation T := (periods c).

  Definition converges {X} (F : filter X) (f : X -> schedule) (u : schedule) :=
    ∀ j < N, ∀ t < T, tends F (fun x => f x j t) (u j t).

  Lemma converges_finer {X} (F G : filter X) f u :
    (forall A, F A -> G A) -> converges F f u -> converges G f u.
  Proof. intros I H j Hj t Ht e He. now apply I, H. Qed.

  Lemma compact {X} (F : filter X) f : F (fun x => is_feasible c (f x)) ->
    exists u (G : filter X), (forall A, F A -> G A) /\ converges G f u.
  Proof.
    intros H.
    apply (cluster_table F N T f (fun _ _ => 0) (fun j t =>
      power c j * indicator (available c j t))).
    apply (weaken F H). intros x Fx j Hj. now apply Fx.
  Qed.

  Lemma feasible_closed {X} (F : filter X) f u :
    converges F f u -> F (fun x => is_feasible c (f x)) -> is_feasible c u.
  Proof.
    intros L H j Hj. split; [|intros t Ht; split].
    - apply (tends_eq F (fun x => ∑ t < T, f x j t * dt c) (fun _ => energy c j));
        continuity; auto. apply (weaken F H). intros x Fx. now apply Fx.
    - apply (tends_le F (fun _ => 0) (fun x => f x j t)); [apply tends_const|auto|].
      apply (weaken F H). intros x Fx. now apply Fx.
    - eapply (tends_le F (fun x => f x j t)); [auto|apply tends_const|].
      apply (weaken F H). intros x Fx. now apply Fx.
  Qed.

  (** G is closed along every filter. *)
  Definition closed (G : schedule -> schedule -> Prop) :=
    forall X (F : filter X) f g u v, converges F f u -> converges F g v ->
      F (fun x => is_feasible c (f x)) -> F (fun x => G (f x) (g x)) -> G u v.

  Lemma successors_closed j : (j < N)%nat -> closed (fun u => successors c u j).
  Proof.
    intros Hj X F f g u v Lf Lg _ H.
    pose (by_pair to away x := best_pair c j (demand_gamma c (f x) j) to away /\
      same c (swap (f x) j to away (swap_size c (f x) j to away)) (g x)).
    destruct (pigeonhole F T (fun to x => exists away, (away < T)%nat /\ by_pair to away x))
      as (to & F1 & I1 & H1).
    { apply (weaken F H). intros x (to & away & B & E). exists to; split; [apply B|].
      exists away; split; [apply B|now split]. }
    destruct (pigeonhole F1 T (by_pair to) H1) as (away & G & I2 & H2).
    apply (converges_finer F G) in Lf, Lg; auto.
    destruct (sometimes G H2) as (x0 & (Ut & Ua & _) & _).
    exists to, away. split; [do 2 (split; auto)|]; destruct Ut as [Ht _], Ua as [Ha _].
    - intros a b A B.
      apply (tends_le G (fun x => demand_gamma c (f x) j a b)
                        (fun x => demand_gamma c (f x) j to away)).
      1, 2: destruct A, B; unfold demand_gamma, total_demand; continuity; auto.
      apply (weaken G H2). intros x [(_ & _ & Best) _]. auto.
    - intros i Hi t Hlt.
      apply (tends_eq G (fun x => swap (f x) j to away (swap_size c (f x) j to away) i t)
                        (fun x => g x i t)); auto.
      + unfold swap, swap_size, largest_swap, total_demand; continuity; auto.
      + apply (weaken G H2). intros x [_ E]. auto.
  Qed.

  Lemma turns_closed n : (n <= N)%nat -> closed (turns c (successors c) n).
  Proof.
    induction n; intros Hn X F f g u v Lf Lg Ff H; simpl in *.
    - intros j Hj t Ht. apply (tends_eq F (fun x => f x j t) (fun x => g x j t)); auto.
      apply (weaken F H); auto.
    - destruct (witnesses F _ H) as (F1 & I1 & H1).
      assert (Fw : F1 (fun z => is_feasible c (snd z))).
      { apply (both F1 (I1 _ Ff) H1). intros z Fz [Tz _].
        apply (turns_feasible c n (f (fst z))); auto; lia. }
      destruct (compact F1 snd Fw) as (w & G & I2 & Lw).
      assert (Lift : forall h l, converges F h l -> converges G (fun z => h (fst z)) l).
      { intros h l L j Hj t Ht e He. apply I2, (I1 _ (L j Hj t Ht e He)). }
      exists w; split.
      + apply (IHn ltac:(lia) _ G _ _ _ _ (Lift _ _ Lf) Lw); apply I2; [apply (I1 _ Ff)|].
        apply (weaken F1 H1); tauto.
      + apply (successors_closed n Hn _ G _ _ _ _ Lw (Lift _ _ Lg)); apply I2; auto.
        apply (weaken F1 H1); tauto.
  Qed.

  Lemma closed_graph G : closed G -> has_closed_graph c G.
  Proof.
    intros C u v H.
    destruct (shrinking (everywhere (u, v)) (fun e z => is_feasible c (fst z) /\
      G (fst z) (snd z) /\ within c e (fst z) u /\ within c e (snd z) v)) as (F & _ & HF).
    - intros d e z Hd (A & B & U & V). do 2 (split; auto).
      split; intros j Hj t Ht; [specialize (U j Hj t Ht)|specialize (V j Hj t Ht)]; lra.
    - intros e He No. destruct (H e He) as (u' & v' & ?). now apply (No (u', v')).
    - assert (converges F fst u /\ converges F snd v) as [Lu Lv].
      { split; intros j Hj t Ht e He; apply (weaken F (HF e He)); intros z (_ & _ & U & V); auto. }
      split; [apply (feasible_closed F fst)|apply (C _ F fst snd)]; auto;
        apply (weaken F (HF 1 Rlt_0_1)); tauto.
  Qed.

  (** Along the rounds that stay far from every equilibrium, take limits u of the run and v of its
      next round. Then v is in F(u), and both have the limiting cost. So u is an equilibrium. *)
  Lemma convergence Pi run :
    0 < dt c -> increasing_on (possible_demand c) Pi -> is_run c (successors c) run ->
    tends_to c (is_wardrop c Pi) run.
  Proof.
    intros Hdt HPi Run e He. pose (g x := x * x).
    pose (near k := exists u, is_wardrop c Pi u /\ within c e (run k) u).
    change (late near). apply NNPP; intros No.
    destruct (restrict late (fun k => ~ near k)) as (F0 & I0 & Far).
    { intros H. apply No, (weaken late H). intros k; apply NNPP. }
    assert (Feas : forall k, is_feasible c (run k)) by (intros; now apply run_feasible).
    destruct (compact F0 run) as (u & F1 & I1 & Lu); [now apply always|].
    destruct (compact F1 (fun k => run (S k))) as (v & F & I2 & Lv); [now apply always|].
    apply (converges_finer F1 F) in Lu; auto.
    assert (Fu : is_feasible c u) by (apply (feasible_closed F run); auto; now apply always).
    assert (Step : turns c (successors c) N u v).
    { apply (turns_closed N (le_n N) _ F _ _ _ _ Lu Lv); apply always; [auto|apply Run]. }
    destruct (cost_has_limit c g run (square_convex _)) as (l & _ & L); auto.
    { intros; unfold g; nra. }
    assert (Cost : forall f w, converges F f w ->
              tends late (fun k => social_cost c g (f k)) l -> social_cost c g w = l).
    { intros f w Lf Ll.
      apply (tends_eq F (fun k => social_cost c g (f k)) (fun k => social_cost c g (f k))).
      - unfold social_cost, g, total_demand; continuity; auto.
      - intros d Hd. now apply I2, I1, I0, Ll.
      - now apply always. }
    assert (social_cost c g u = l) by (apply (Cost _ _ Lu); exact L).
    assert (social_cost c g v = l).
    { apply (Cost _ _ Lv). intros d Hd. destruct (L d Hd) as [K HK]. exists K.
      intros k Hk. apply HK; lia. }
    destruct (turns_descend c g N u v (square_convex _)) as [[_ S]|?]; auto; [|lra].
    destruct (sometimes F (A := fun _ => False)); [|easy].
    apply (both F (B := fun k => within c e (run k) u) (I2 _ (I1 _ Far))).
    - apply eventually_all; intros j Hj. apply eventually_all; intros t Ht. now apply Lu.
    - intros k Nk W. apply Nk. exists u; split; auto. now apply wardrop_gamma.
  Qed.
End Case.
