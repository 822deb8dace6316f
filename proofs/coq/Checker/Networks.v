(** A network's program, and the proof that it says what the specification says. *)

From Flexcert Require Export Checker.Rules.

Section Network.
  Context (c : case) (net : network).
  Notation G := (generator_at net).
  Notation K := (link_at net).
  Notation L := (line_at net).

  Definition cover_rules (f : cost_curve) q t :=
    match f with
    | Pieces n corner => Each n (fun k =>
        let (a, b) := (corner k, corner (S k)) in
        AtMost (Piece q k t)
          (Const (snd a) ⊕ ((snd b - snd a) / (fst b - fst a)) ⊗ (Var q t ⊖ Const (fst a))) (Var (Paid q) t))
    | Quadratic _ _ _ => Free
    end.
  Definition hourly_expr (f : cost_curve) q t :=
    match f with
    | Pieces _ _ => Var (Paid q) t
    | Quadratic a b c => a t ⊗ Square q t ⊕ b t ⊗ Var q t ⊕ Const (c t)
    end.
  Definition plant_rules (u : plant) q t :=
    Box (least u t) q t (most u t) ∧ cover_rules (running_cost u) q t ∧
    match t with
    | S k => if given (ramp_down u t) || given (ramp_up u t)
             then Row (Ramp q t) (minus (ramp_down u t)) (Var q t ⊖ Var q k) (ramp_up u t) else Free
    | O => Free
    end.
  Definition injected b t :=
    Sum (generators net) (fun g => unit_bus (G g) =? b) (fun g => Var (Output g) t) ⊕
    Sum (lines net) (fun l => line_to (L l) =? b)
        (fun l => if linear_ac net then (-1) ⊗ Var (Back l) t else Var (Flow l) t) ⊖
    Sum (lines net) (fun l => line_from (L l) =? b) (fun l => Var (Flow l) t) ⊕
    Sum (links net) (fun k => link_to (K k) =? b)
        (fun k => (1 - loss_share (K k) t) ⊗ Var (Sent k) t ⊖ Const (fixed_loss (K k))) ⊖
    Sum (links net) (fun k => link_from (K k) =? b) (fun k => Var (Sent k) t) ⊕
    Total (links net) (fun k =>
      Sum (outputs (K k)) (fun i => output_bus (K k) i =? b) (fun i => efficiency (K k) i t ⊗ Var (Sent k) t)).
  Definition end_rules (l : line) q (sign : Q) t :=
    let (g, b) := (admittance net l (resistance l), admittance net l (- reactance l)) in
    let angle := Var (Angle (line_from l)) t ⊖ Var (Angle (line_to l)) t ⊖ Const (shift l) in
    let drop := (/ (tap l * tap l)) ⊗ Var (SquaredVoltage (line_from l)) t ⊖ Var (SquaredVoltage (line_to l)) t in
    let law by_angle by_drop (lost : nat -> Q) :=
      (sign * by_angle + lost 0%nat) ⊗ angle ⊕ (sign * by_drop / 2 + lost 1%nat) ⊗ drop ⊕ Const (lost 2%nat) in
    Equal (Law q t) (Var q t) (law (- b) g (loss l)) ∧
    Equal (Law (Reactive q) t) (Var (Reactive q) t) (law (- g) (- b) (reactive_loss l)) ∧
    Each (corners net) (fun k =>
      Row (Edge q k t) None (fst (edge net k) ⊗ Var q t ⊕ snd (edge net k) ⊗ Var (Reactive q) t) (line_limit l)).
  Definition reactive_rules t :=
    Each (generators net) (fun g => Box (min_reactive (G g) t) (Reactive (Output g)) t (max_reactive (G g) t)) ∧
    Each (nodes net) (fun b =>
      let here := node_at net b in
      Equal (ReactiveBalance b t)
        (Sum (generators net) (fun g => unit_bus (G g) =? b) (fun g => Var (Reactive (Output g)) t) ⊖
         Sum (lines net) (fun l => line_from (L l) =? b) (fun l => Var (Reactive (Flow l)) t) ⊖
         Sum (lines net) (fun l => line_to (L l) =? b) (fun l => Var (Reactive (Back l)) t) ⊕
         susceptance here ⊗ Var (SquaredVoltage b) t)
        (Const (reactive_demand here t)) ∧
      Box (Some (min_voltage here * min_voltage here)) (SquaredVoltage b) t
          (Some (max_voltage here * max_voltage here))).
  Definition flow_rules t :=
    Each (generators net) (fun g => plant_rules (G g) (Output g) t ∧
      match holding net g with
      | Some f => Box (Some 0) (Held g) t None ∧ cover_rules f (Held g) t ∧
                  Row (Headroom g t) None (Var (Output g) t ⊕ Var (Held g) t) (most (G g) t)
      | None => Free
      end) ∧
    Each (links net) (fun k => plant_rules (K k) (Sent k) t) ∧
    Each (lines net) (fun l =>
      let across := Var (Angle (line_from (L l))) t ⊖ Var (Angle (line_to (L l))) t in
      (if linear_ac net then end_rules (L l) (Flow l) 1 t ∧ end_rules (L l) (Back l) (-1) t
       else Equal (Law (Flow l) t) ((reactance (L l) * tap (L l) / base_mva net) ⊗ Var (Flow l) t)
                  (across ⊖ Const (shift (L l))) ∧
            Box (minus (line_limit (L l))) (Flow l) t (line_limit (L l))) ∧
      Row (Across l t) (min_difference (L l) t) across (max_difference (L l) t)) ∧
    Each (nodes net) (fun b =>
      let here := node_at net b in
      Equal (Balance b t) (injected b t)
        (Const (bus_demand here t) ⊕ Var (Served b) t ⊕
         conductance here ⊗ if linear_ac net then Var (SquaredVoltage b) t else Const 1) ∧
      Box (min_angle here t) (Angle b) t (max_angle here t)) ∧
    (if linear_ac net then reactive_rules t else Free) ∧
    match reserve_requirement net with
    | Some required =>
        AtMost (Balance (nodes net) t)
          (Const (required t) ⊕ if device_reserve net then Var (Served (nodes net)) t else Const 0)
          (Sum (generators net) (fun g => given (holding net g)) (fun g => Var (Held g) t))
    | None => Free
    end.
  Definition budget_rules := Each (budgets net) (fun i =>
    let b := budget_at net i in
    Row (Budget i) (budget_min b)
      (Total (periods c) (fun t => step_hours c t ⊗ (
         Total (generators net) (fun g => by_generator b g t ⊗ Var (Output g) t) ⊕
         Total (links net) (fun k => by_link b k t ⊗ Var (Sent k) t))))
      (budget_max b)).
  Definition network_expr t :=
    Total (generators net) (fun g =>
      hourly_expr (running_cost (G g)) (Output g) t ⊕
      match holding net g with Some f => hourly_expr f (Held g) t | None => Const 0 end) ⊕
    Total (links net) (fun k => hourly_expr (running_cost (K k)) (Sent k) t).

  Lemma plant_rules_say x u q t : holds x (plant_rules u q t) <-> runs x u q t.
  Proof.
    unfold plant_rules, runs, cover_rules, covers. cbn [holds]. do 2 (apply same_and; [now mirror|]).
    destruct t; [easy|]. now destruct (ramp_down u (S t)), (ramp_up u (S t)).
  Qed.
  Lemma flow_rules_say x t : holds x (flow_rules t) <-> power_flow net x t.
  Proof.
    unfold flow_rules, power_flow, cover_rules, covers, injected, injection. cbn [holds].
    apply same_and; [apply same_each; intro; apply same_and; [apply plant_rules_say|mirror]|].
    apply same_and; [apply same_each; intro; apply plant_rules_say|].
    destruct (linear_ac net); mirror.
  Qed.
  Lemma network_expr_says x t : eval x (network_expr t) = network_cost net x t.
  Proof. unfold network_expr, network_cost, hourly_expr, hourly. mirror. Qed.
End Network.
