(* Copies a certificate's case, schedule and claim into the records of Specification.v and
   Claims.v. The theorem is about those records, so this file is trusted. *)

open Json
module C = Checker

exception Not_covered of string

let of_z n = { C.qnum = n; qden = Z.one }
let zero = of_z Z.zero
let one = of_z Z.one
let sign (q : C.q) = Z.sign q.qnum

let number json =
  let s = text json in
  let integer part =
    if part <> "" && String.length part <= 300_000 && String.for_all is_digit part then Z.of_string part
    else bad "'%s' is not an integer or a ratio" (String.sub s 0 (min 60 (String.length s))) in
  let signed part =
    if part <> "" && part.[0] = '-' then Z.neg (integer (String.sub part 1 (String.length part - 1)))
    else integer part in
  if String.equal s "0" then zero else
  match String.split_on_char '/' s with
  | [above; below] when below <> "" && below.[0] <> '0' -> { C.qnum = signed above; qden = integer below }
  | _ -> of_z (signed s)

let amount json = let q = number json in need (sign q >= 0) "an amount is negative"; q
let divisor json = let q = number json in need (sign q <> 0) "a divisor is 0"; q
let upper json = if text json = "inf" then None else Some (number json)
let lower json = if text json = "-inf" then None else Some (number json)
let nullable read = function Null -> None | json -> Some (read json)
let optional read key json = Option.map read (find key json)
let nonzero = function Some q when sign q = 0 -> None | other -> other
let is_text = function Text _ -> true | _ -> false
let listed read a = Array.get (Array.map read a)

(* A series is one value, or a list with one for each period. *)
let series periods read ?default key json =
  match get ?default:(Option.map (fun s -> Text s) default) key json with
  | List _ as values -> listed read (sized periods values)
  | value -> Fun.const (read value)

(* The ids of some records, and the index of each id. *)
type names = { ids : string array; index : Json.t -> int }

let names records =
  let ids = Array.map (fun record -> text (get "id" record)) records in
  let table = Hashtbl.create (Array.length ids) in
  Array.iteri (fun k id -> need (not (Hashtbl.mem table id)) "an id is used twice"; Hashtbl.add table id k) ids;
  { ids; index = fun id -> try Hashtbl.find table (text id) with Not_found -> bad "'%s' is unknown" (text id) }

(* Markets *)

let points json =
  let found = Array.map (fun p -> let p = sized 2 p in (number p.(0), number p.(1))) (items json) in
  need (Array.length found > 1) "a curve needs two points";
  Array.iteri (fun k (x, _) -> need (k = 0 || C.less (fst found.(k - 1)) x) "the points do not go from left to right") found;
  found

let cost_curve periods = function
  | List _ as json ->
      let term k read = series periods read "cost" (Record ["cost", (sized 3 json).(k)]) in
      C.Quadratic (term 0 amount, term 1 number, term 2 number)
  | json ->
      only "points" json;
      let corners = points (get "points" json) in
      (* The specification takes the highest piece, which is the curve only if it is convex. *)
      corners |> Array.iteri (fun k (x, y) ->
        need (k < 2 || not (C.less y (C.straight corners.(k - 2) corners.(k - 1) x))) "a cost is not convex");
      C.Pieces (Array.length corners - 1, Array.get corners)

let parts key market = items (get ~default:(List [||]) key market)

let network periods market =
  only "kind base_mva reserve_requirement device_reserve polygon buses lines links generators budgets" market;
  let each read = series periods read in
  let table key keys read =
    let records = items (if key = "budgets" then List (parts key market) else get key market) in
    Array.iter (only ("id " ^ keys)) records;
    (Array.length (names records).ids, listed read records) in
  let bus = let buses = names (parts "buses" market) in fun key json -> buses.index (get key json) in
  let plant ?default json = {
    C.least = each lower "min" json;  most = each upper "max" json;
    running_cost = cost_curve periods (get ?default "cost" json);
    ramp_down = each upper ~default:"inf" "ramp_down" json;  ramp_up = each upper ~default:"inf" "ramp_up" json } in
  let nodes, node_at =
    table "buses" "demand reactive_demand conductance susceptance min_voltage max_voltage min_angle max_angle"
      (fun json -> {
        C.bus_demand = each number "demand" json;  conductance = number (get "conductance" json);
        min_angle = each lower "min_angle" json;  max_angle = each upper "max_angle" json }) in
  let lines, line_at =
    table "lines" "from to reactance limit resistance tap shift loss reactive_loss min_angle max_angle"
      (fun json ->
        need (bus "from" json <> bus "to" json) "a line joins a bus to itself";
        { C.line_from = bus "from" json;  line_to = bus "to" json;  reactance = number (get "reactance" json);
          tap = number (get "tap" json);  shift = number (get "shift" json);  line_limit = upper (get "limit" json);
          min_difference = each lower "min_angle" json;  max_difference = each upper "max_angle" json }) in
  let generators, generator_at =
    table "generators" "bus min max cost reserve_cost min_reactive max_reactive ramp_up ramp_down"
      (fun json -> {
        C.unit_of = plant json;  unit_bus = bus "bus" json;
        reserve_cost = optional (cost_curve periods) "reserve_cost" json }) in
  let links, link_at =
    table "links" "from to min max fixed_loss loss_share efficiency outputs cost ramp_up ramp_down"
      (fun json ->
        let ends = parts "outputs" json in
        Array.iter (only "bus efficiency") ends;
        need (has "efficiency" json <> has "loss_share" json) "a link needs one of efficiency and loss_share";
        { C.link_of = plant ~default:(List (Array.make 3 (Text "0"))) json;
          link_from = bus "from" json;  link_to = bus "to" json;  fixed_loss = number (get "fixed_loss" json);
          loss_share = if has "loss_share" json then each number "loss_share" json
                       else each (fun e -> C.qminus one (number e)) "efficiency" json;
          outputs = Array.length ends;  output_bus = listed (bus "bus") ends;
          efficiency = listed (each number "efficiency") ends }) in
  let weights key json =
    let known = names (parts key market) and given = items (get key json) in
    let found = Array.make (Array.length known.ids) (Fun.const zero) in
    ignore (names given);
    Array.iter (fun pair -> only "id weight" pair; found.(known.index (get "id" pair)) <- each number "weight" pair) given;
    Array.get found in
  let budgets, budget_at =
    table "budgets" "generators links min max" (fun json -> {
      C.by_generator = weights "generators" json;  by_link = weights "links" json;
      budget_min = lower (get "min" json);  budget_max = upper (get "max" json) }) in
  { C.base_mva = divisor (get "base_mva" market);  device_reserve = bool (get "device_reserve" market);
    reserve_requirement = (match get "reserve_requirement" market with
                           | List [||] -> None | _ -> Some (each number "reserve_requirement" market));
    nodes; node_at; lines; line_at; generators; generator_at; links; link_at; budgets; budget_at }

let market periods json =
  let each read ?default key = series periods read ?default key json in
  let demand () = each number "demand" and renewables () = each number ~default:"0" "renewables" in
  match text (get "kind" json) with
  | "price-curve" ->
      let curve = match find "points" json, find "coefficients" json with
        | Some given, _ ->
            only "kind demand renewables points" json;
            let p = points given in
            C.Points (p.(0), p.(1), List.tl (List.tl (Array.to_list p)))
        | None, Some (List [| slope; intercept |]) ->
            only "kind demand renewables coefficients" json;
            C.Affine (number slope, Fun.const (number intercept))
        | None, Some _ -> raise (Not_covered "it does not cover a polynomial price curve")
        | None, None ->
            only "kind demand renewables slope intercept" json;
            C.Affine (number (get "slope" json), each number "intercept") in
      need (C.every periods (C.along C.rises curve)) "the price falls";
      C.Curve (demand (), renewables (), curve)
  | "tariff" ->
      only "kind price export_price demand renewables demand_charge import_limit export_limit" json;
      let import_price = each number "price" and export_price = each number "export_price" in
      (* The specification would let the site buy and sell at once. *)
      need (C.every periods (fun t -> not (C.less (import_price t) (export_price t))))
        "the export price is above the import price";
      C.Tariff (demand (), renewables (), {
        import_price; export_price;
        demand_charge = nonzero (optional amount "demand_charge" json);
        import_limit = each upper ~default:"inf" "import_limit";
        export_limit = each upper ~default:"inf" "export_limit" })
  | "dc" -> C.Dc (network periods json)
  | "linear-ac" -> raise (Not_covered "it does not cover a linear-ac network")
  | _ -> bad "the kind of market is unknown"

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
  let flag key = bool (get ~default:(Bool false) key json) in
  need (has "initial" json <> cyclic) "a store has an initial level unless it is cyclic";
  { C.capacity = series periods number "capacity" json;  minimum = each "minimum";
    initial = optional number "initial" json;
    final_min = lower (get ~default:(Text "-inf") "final_min" json);
    final_max = upper (get ~default:(Text "inf") "final_max" json);
    inflow = each "inflow";  standing_loss = each "standing_loss";
    charge_efficiency = each ~default:"1" "charge_efficiency";
    discharge_efficiency = each ~read:divisor ~default:"1" "discharge_efficiency";
    spill = flag "spill";  simultaneous = flag "simultaneous";
    charge_cost = each "charge_cost";  discharge_cost = each "discharge_cost";
    level_cost = each "level_cost";  spill_cost = each "spill_cost";
    charge_cost_quadratic = each ~read:amount "charge_cost_quadratic";
    discharge_cost_quadratic = each ~read:amount "discharge_cost_quadratic" }

let device periods buses pays_reserve json =
  let each read key = series periods read key json and field key = get key json in
  let only keys = only ("id kind bus count charger power " ^ keys) json in
  let kind, min_power, power =
    match text (get ~default:(Text "load") "kind" json), find "final" json with
    | "load", _ ->
        only "energy window available shortfall_cost discomfort on_off";
        if bool (get ~default:(Bool false) "on_off" json) then raise (Not_covered "it does not cover an ON/OFF load");
        C.Load (amount (field "energy"), optional amount "shortfall_cost" json,
                nonzero (optional amount "discomfort" json), is_text (field "power")),
        Fun.const (Some zero), each (fun p -> Some (amount p)) "power"
    | "storage", Some (Text ("free" | "cyclic" as final)) ->
        only "capacity initial final discharge_power window available spill simultaneous final_min final_max \
              minimum inflow standing_loss charge_efficiency discharge_efficiency charge_cost discharge_cost \
              charge_cost_quadratic discharge_cost_quadratic level_cost spill_cost";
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
  need (match kind with C.Load _ | C.Battery _ -> true | _ -> not pays_reserve)
    "reserve is paid, but is defined only for loads and the papers' batteries";
  let count = big (get ~default:(Int Z.one) "count" json) in
  need (Z.sign count > 0) "a count is below 1";
  { C.kind; min_power; power; count = of_z count; available = availability periods json;
    bus = buses.index (get ~default:(Text "system") "bus" json) }

(* The case and the schedule, and the ids by which the rest of the certificate names their parts. *)

type t = {
  case : C.case;  schedule : int -> C.series;  records : Json.t array;
  devices : names;  buses : names;  lines : names;  generators : names;  links : names;  budgets : names }

let profile periods json = listed number (sized periods json)

let read document =
  only "format case schedule claim evidence" document;
  let json = get "case" document and format = whole (get "format" document) in
  let supply = get "market" json in
  if format = 1 then raise (Not_covered "it does not cover format 1");
  need (format = 2 && whole (get "format" json) = 1) "the format is unknown";
  if text (get "kind" supply) = "der-game" then raise (Not_covered "it does not cover the aggregator's game");
  only "format periods step_hours market devices start timezone" json;
  let periods = whole ~most:200_000 (get "periods" json) and records = items (get "devices" json) in
  let market = market periods supply and named key = names (parts key supply) in
  let buses = match market with C.Dc _ -> named "buses" | _ -> names [| Record ["id", Text "system"] |] in
  let devices = names records and rows = get "schedule" document in
  need (List.length (pairs rows) = Array.length records) "the schedule has other devices";
  let row = indexed rows in
  let pays_reserve = match market with
    | C.Dc net -> net.device_reserve && Option.is_some net.reserve_requirement | _ -> false in
  { case = { periods; market; step_hours = number (get "step_hours" json);
             devices = Array.length records; device_at = listed (device periods buses pays_reserve) records };
    schedule = devices.ids |> listed (fun id ->
      match row id with Some values -> profile periods values | None -> bad "the schedule lacks '%s'" id);
    records; devices; buses;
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

(* A market, or a store with choices, can miss its limits in many ways. The witness then shows one
   of them, and is no part of the claim. *)
let has_choices (d : C.device) = match d.kind with
  | Store store -> store.spill || store.simultaneous || Option.is_none store.initial
  | _ -> false

let claim s json =
  only "verdict tolerance epsilon max_regret social_cost social_gap witness" json;
  let field key = get key json in
  let witness = field "witness" and tolerance = amount (field "tolerance") in
  let epsilon = nullable amount (field "epsilon") in
  let judged verdict = C.Judged {
    verdict; tolerance; epsilon;
    max_regret = amount (field "max_regret");  social_cost = number (field "social_cost");
    social_gap = field "social_gap" |> nullable (fun ends -> let ends = sized 2 ends in (lower ends.(0), upper ends.(1))) } in
  match text (field "verdict"), witness with
  | "equilibrium", Null -> judged C.Equilibrium
  | "approximate-equilibrium", Null -> judged C.Approximate
  | "not-equilibrium", Record _ ->
      only "device saving deviation" witness;
      judged (C.NotEquilibrium (s.devices.index (get "device" witness),
                                profile s.case.periods (get "deviation" witness), number (get "saving" witness)))
  | "infeasible", Record _ ->
      only "device limit period excess unit" witness;
      need (List.for_all (fun key -> field key = Null) ["max_regret"; "social_cost"; "social_gap"])
        "an infeasible schedule has no figures";
      (match nullable s.devices.index (get "device" witness) with
       | Some j when has_choices (s.case.device_at j) -> C.Impossible j
       | Some j -> C.Breaks (j, limit_name s j witness, number (get "excess" witness))
       | None -> C.Unserved)
  | _ -> bad "the verdict is unknown, or does not suit the witness"
