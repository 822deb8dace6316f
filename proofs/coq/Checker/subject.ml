(* Copies a certificate's case, schedule and claim into the records of Specification.v and
   Claims.v. The theorem is about those records, so this file is trusted. *)

open Json
open Values

(* Devices *)

let availability periods json =
  let period = whole ~most:(periods - 1) in
  match find "window" json, find "available" json with
  | None, None -> Fun.const true
  | Some window, None -> let ends = Array.map period (sized 2 window) in fun t -> ends.(0) <= t && t <= ends.(1)
  | None, Some given ->
      let marks = Array.make periods false in
      Array.iter (fun t -> marks.(period t) <- true) (items given);
      Array.get marks
  | _ -> bad "a device has both a window and a list of periods"

let store periods json cyclic =
  let each ?(read = number) ?(default = "0") key = series periods read ~default key json in
  need (has "initial" json <> cyclic) "a store has an initial level unless it is cyclic";
  { C.capacity = series periods number "capacity" json;  minimum = each "minimum";
    initial = optional number "initial" json;
    final_min = lower (get ~default:(Text "-inf") "final_min" json);
    final_max = upper (get ~default:(Text "inf") "final_max" json);
    inflow = each "inflow";  standing_loss = each "standing_loss";
    charge_efficiency = each ~default:"1" "charge_efficiency";
    discharge_efficiency = each ~read:divisor ~default:"1" "discharge_efficiency";
    spill = flag "spill" json;  simultaneous = flag "simultaneous" json;
    charge_cost = each "charge_cost";  discharge_cost = each "discharge_cost";
    level_cost = each "level_cost";  spill_cost = each "spill_cost";
    charge_cost_quadratic = each ~read:amount "charge_cost_quadratic";
    discharge_cost_quadratic = each ~read:amount "discharge_cost_quadratic";
    final_value = number (get ~default:(Text "0") "final_value" json) }

let device periods market buses weights json =
  let each read key = series periods read key json and field key = get key json in
  let only keys = only ("id kind bus count charger power " ^ keys) json in
  let kind, min_power, power =
    match text (get ~default:(Text "load") "kind" json), find "final" json with
    | "load", _ ->
        only "energy window available shortfall_cost discomfort on_off min_on_power uninterrupted";
        let as_in_the_papers =
          is_text (field "power") && not (has "min_on_power" json || flag "uninterrupted" json)
          && (market = "price-curve" || not (flag "on_off" json)) in
        C.Load (amount (field "energy"), optional amount "shortfall_cost" json,
                nonzero (optional amount "discomfort" json), as_in_the_papers),
        Fun.const (Some zero), each (fun p -> Some (amount p)) "power"
    | "storage", Some (Text ("free" | "cyclic" as final)) ->
        only "capacity initial final discharge_power window available spill simultaneous final_min final_max \
              minimum inflow standing_loss charge_efficiency discharge_efficiency charge_cost discharge_cost \
              charge_cost_quadratic discharge_cost_quadratic level_cost spill_cost \
              min_on_power charge_from_grid discharge_to_grid daily_discharge final_value";
        C.Store (store periods json (final = "cyclic")),
        each (fun p -> C.minus (upper p)) "discharge_power", each upper "power"
    | "storage", final ->
        only "capacity initial final discharge_power";
        C.Battery (number (field "capacity"), number (field "initial"),
                   number (Option.value final ~default:(field "initial"))),
        Fun.const (Some (C.qopp (amount (get ~default:(field "power") "discharge_power" json)))),
        Fun.const (Some (amount (field "power")))
    | "linear", _ ->
        only "min_power constraints";
        let row json =
          Json.only "name terms min max" json;
          ignore (text (get "name" json));
          { C.terms = listed number (sized periods (get "terms" json));
            at_least = lower (get "min" json);  at_most = upper (get "max" json) } in
        let rows = items (field "constraints") in
        C.Linear (Array.length rows, listed row rows), each lower "min_power", each upper "power"
    | _ -> bad "the kind of a device is unknown" in
  let count = big (get ~default:(Int Z.one) "count" json) in
  need (Z.sign count > 0) "a count is below 1";
  let charge_from_grid = flag ~default:true "charge_from_grid" json in
  let discharge_to_grid = flag ~default:true "discharge_to_grid" json in
  need (market = "tariff" || charge_from_grid && discharge_to_grid) "only a tariff has rules about the grid";
  { C.kind; min_power; power; count = of_z count; available = availability periods json;
    bus = buses.index (get ~default:(Text "system") "bus" json);
    min_on_power = series periods amount ~default:"0" "min_on_power" json;
    on_off = flag "on_off" json;  uninterrupted = flag "uninterrupted" json;
    daily_discharge = upper (get ~default:(Text "inf") "daily_discharge" json);
    weight_in = Array.get weights;  charge_from_grid;  discharge_to_grid }

(* The case and the schedule, and the ids by which the rest of the certificate names their parts. *)

type t = {
  format : int;  case : C.case;  schedule : int -> C.series;  records : Json.t array;  supply : Json.t;
  devices : names;  buses : string array;  lines : names;  generators : names;  links : names;  budgets : names }

let profile periods json = listed number (sized periods json)

let read document =
  let json = get "case" document and format = whole (get "format" document) in
  let supply = get "market" json in
  let kind = text (get "kind" supply) in
  if format = 1 then raise (Not_covered "it does not cover format 1");
  need ((format = 2 || format = 3) && whole (get "format" json) = 1) "the format is unknown";
  only ("format case schedule claim evidence" ^ if format = 3 then " clock_changes" else "") document;
  if kind = "der-game" then raise (Not_covered "it does not cover the aggregator's game");
  only "format periods step_hours market devices start timezone" json;
  let periods = whole ~most:200_000 (get "periods" json) and records = items (get "devices" json) in
  let named key = names (parts key supply) and devices = names records in
  let buses = if has "buses" supply then named "buses" else names [| Record ["id", Text "system"] |] in
  let read = Array.map2 (device periods kind buses) (Supply.weights devices supply) records in
  let circuits, wired = Supply.wiring (Array.length (parts "limits" supply)) read in
  let market = Supply.market periods supply circuits in
  let read, buses = match market with
    | C.Tariff _ -> Array.map2 (fun (d : C.device) bus -> { d with bus }) read wired,
                    Array.mapi (fun b _ -> if b = 0 then "system" else "circuit " ^ string_of_int b) circuits
    | _ -> read, buses.ids in
  let step_hours = series periods number "step_hours" json in
  let monthly = Array.exists (has "per") (parts "demand_charges" supply) in
  let dated = monthly || Array.exists (fun (d : C.device) -> Option.is_some d.daily_discharge) read in
  let (days, day), (months, month) =
    if dated then Calendar.read periods step_hours (get ~default:Null "start" json) (parts "clock_changes" document)
    else (1, Fun.const 0), (1, Fun.const 0) in
  let case = { C.periods; step_hours; days; day; months; month; market;
               devices = Array.length records; device_at = Array.get read } in
  read |> Array.iter (fun (d : C.device) ->
    need (match d.kind with C.Load _ | C.Battery _ -> true | _ -> not (C.pays_reserve case))
      "reserve is paid, but is defined only for loads and the papers' batteries");
  let rows = get "schedule" document in
  need (List.length (pairs rows) = Array.length records) "the schedule has other devices";
  let row = indexed rows in
  { format; case; records; supply; devices; buses;
    schedule = devices.ids |> listed (fun id ->
      match row id with Some values -> profile periods values | None -> bad "the schedule lacks '%s'" id);
    lines = named "lines"; generators = named "generators"; links = named "links"; budgets = named "budgets" }

(* The claim *)

(* The limit of device j that a witness names, if it has one of that name, period and unit. *)
let limit_name s j witness =
  let d = s.case.device_at j and periods = s.case.periods in
  let t = whole (get "period" witness) and name = text (get "limit" witness) in
  let rec last counts t = if t = 0 || counts t then t else last counts (t - 1) in
  let is_last counts = t = last counts (periods - 1) in
  match name, text (get "unit" witness), d.kind with
  | "power", "MW", _ -> C.MaxPower t
  | "unavailable", "MW", _ -> C.Unavailable t
  | "negative-power", "MW", C.Load _ | "min-power", "MW", C.Linear _
  | "discharge-power", "MW", (C.Battery _ | C.Store _) -> C.MinPower t
  | "energy-surplus", "MWh", _ when is_last d.available -> C.Surplus
  | "energy-shortfall", "MWh", _ when is_last d.available -> C.Shortfall
  | "min-on-power", "MW", _ -> C.MinOnPower t
  | "daily-discharge", "MWh", _ when t < periods && is_last (fun k -> s.case.day k = s.case.day t) ->
      C.DailyDischarge (s.case.day t)
  | "overfull", "MWh", _ -> C.Overfull t
  | "empty", "MWh", _ -> C.Empty t
  | "final-level-low", "MWh", _ when t = periods - 1 -> C.FinalLow
  | "final-level-high", "MWh", _ when t = periods - 1 -> C.FinalHigh
  | _, "", C.Linear (n, row) ->
      let named k = name = "constraint " ^ text (get "name" (items (get "constraints" s.records.(j))).(k))
                    && is_last (fun t -> sign ((row k).terms t) <> 0) in
      (* Several constraints may share a name, and then the witness's excess tells which is meant. *)
      let meant k = named k && Option.equal C.qeq_bool
        (C.excess s.case d (s.schedule j) (C.Constraint k)) (Some (number (get "excess" witness))) in
      C.Constraint (Option.value (List.find_opt meant (List.init n Fun.id)) ~default:n)
  | _ -> bad "the witness names no limit of its device"

(* A market, a store with choices, or a load that is not ON/OFF or is interrupted, can miss its
   limits in many ways. The witness then shows one of them, and is no part of the claim. *)
let is_one_of_many (d : C.device) witness = match text (get "limit" witness), d.kind with
  | ("on-off" | "interrupted"), _ -> true
  | ("min-on-power" | "daily-discharge"), _ -> false
  | _, Store store -> store.spill || store.simultaneous || Option.is_none store.initial
  | _ -> false

let claim s json =
  only ("verdict tolerance epsilon max_regret social_cost social_gap witness" ^ if s.format = 3 then " optimal" else "") json;
  let field key = get key json in
  let witness = field "witness" and tolerance = amount (field "tolerance") in
  let epsilon = nullable amount (field "epsilon") in
  let optimal = if s.format = 3 then nullable bool (field "optimal") else None in
  let judged verdict = C.Judged {
    verdict; tolerance; old_scales = false; epsilon; optimal;
    max_regret = nullable amount (field "max_regret");
    social_cost = number (field "social_cost");
    social_gap = field "social_gap" |> nullable (fun ends -> let ends = sized 2 ends in (lower ends.(0), upper ends.(1))) } in
  match text (field "verdict"), witness with
  | "equilibrium", Null -> judged C.Equilibrium
  | "approximate-equilibrium", Null -> judged C.Approximate
  | "feasible", Null when s.format = 3 && field "max_regret" = Null -> judged C.Feasible
  | "not-equilibrium", Record _ ->
      only "device saving deviation" witness;
      judged (C.NotEquilibrium (s.devices.index (get "device" witness),
                                profile s.case.periods (get "deviation" witness), number (get "saving" witness)))
  | "infeasible", Record _ ->
      only "device limit period excess unit" witness;
      need (List.for_all (fun key -> field key = Null) ["max_regret"; "social_cost"; "social_gap"] && optimal = None)
        "an infeasible schedule has no figures";
      (match nullable s.devices.index (get "device" witness) with
       | Some _ when List.mem (text (get "limit" witness)) ["charge-from-grid"; "discharge-to-grid"] -> C.Unserved
       | Some j when is_one_of_many (s.case.device_at j) witness -> C.Impossible j
       | Some j -> C.Breaks (j, limit_name s j witness, number (get "excess" witness))
       | None -> C.Unserved)
  | _ -> bad "the verdict is unknown, or does not suit the witness"

(* The claims that make a [report] true. That is what `verify` says is proved: the certificate's
   verdict and its least cost, each with the tolerance on which it rests. *)
let reported s json report =
  only "verdict tolerance epsilon witness old_tolerance_only optimal optimal_tolerance" report;
  let said key = get key report and unproved key = "the report's " ^ key ^ " is not the claim's" in
  let is_claimed key = need (said key = get key json) (unproved key) in
  is_claimed "verdict";
  match claim s json, nullable bool (said "optimal") with
  | Judged f, optimal ->
      if f.epsilon <> None && said "verdict" = Text "approximate-equilibrium" || said "epsilon" <> Null then is_claimed "epsilon";
      is_claimed "witness";
      let f = { f with tolerance = amount (said "tolerance"); old_scales = bool (said "old_tolerance_only"); optimal } in
      if optimal <> Some true || said "optimal_tolerance" = said "tolerance" then [C.Judged f] else
        [Judged { f with optimal = None };
         Judged { f with tolerance = amount (said "optimal_tolerance"); max_regret = None;
                         verdict = (match f.verdict with Feasible -> Feasible | _ -> NoVerdict) }]
  | failure, optimal ->
      need (optimal <> Some true) (unproved "optimal");
      (match failure with
       | Breaks _ when said "witness" <> Null -> is_claimed "witness"
       | _ -> need (said "witness" = Null) "the witness is only one of the ways to break a limit");
      [failure]
