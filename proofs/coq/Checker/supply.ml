(* Copies a case's market into the records of Specification.v. This file is trusted. *)

open Json
open Values

let point json = let p = sized 2 json in (number p.(0), number p.(1))

let points json =
  let found = Array.map point (items json) in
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

let network periods market =
  only "kind base_mva reserve_requirement device_reserve polygon buses lines links generators budgets" market;
  let each read = series periods read and linear_ac = text (get "kind" market) = "linear-ac" in
  let polygon = Array.map point (parts "polygon" market) in
  let corners = Array.length polygon in
  polygon |> Array.iteri (fun k (x0, y0) ->
    let x1, y1 = polygon.((k + 1) mod corners) in
    need (not (linear_ac && C.qeq_bool (C.qmult x0 y1) (C.qmult y0 x1))) "a side of the polygon points at its centre");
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
        min_angle = each lower "min_angle" json;  max_angle = each upper "max_angle" json;
        reactive_demand = (match get "reactive_demand" json with
                           | List [||] -> Fun.const zero | _ -> each number "reactive_demand" json);
        susceptance = number (get "susceptance" json);
        min_voltage = number (get "min_voltage" json);  max_voltage = number (get "max_voltage" json) }) in
  let lines, line_at =
    table "lines" "from to reactance limit resistance tap shift loss reactive_loss min_angle max_angle"
      (fun json ->
        need (bus "from" json <> bus "to" json) "a line joins a bus to itself";
        let reactance = number (get "reactance" json) and resistance = number (get "resistance" json) in
        need (not linear_ac || sign reactance <> 0 || sign resistance <> 0) "a line has no impedance";
        { C.line_from = bus "from" json;  line_to = bus "to" json;  reactance;  resistance;
          tap = (if linear_ac then divisor else number) (get "tap" json);
          shift = number (get "shift" json);  line_limit = upper (get "limit" json);
          min_difference = each lower "min_angle" json;  max_difference = each upper "max_angle" json;
          loss = listed number (sized 3 (get "loss" json));
          reactive_loss = listed number (sized 3 (get "reactive_loss" json)) }) in
  let generators, generator_at =
    table "generators" "bus min max cost reserve_cost min_reactive max_reactive ramp_up ramp_down"
      (fun json -> {
        C.unit_of = plant json;  unit_bus = bus "bus" json;
        reserve_cost = optional (cost_curve periods) "reserve_cost" json;
        min_reactive = each lower "min_reactive" json;  max_reactive = each upper "max_reactive" json }) in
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
    linear_ac; corners; polygon = Array.get polygon;
    nodes; node_at; lines; line_at; generators; generator_at; links; link_at; budgets; budget_at }

(* Sites *)

let demand_charge periods json =
  only "price when per peak_so_far tiers" json;
  let tier json = only "above price" json; (amount (get "above" json), amount (get "price" json)) in
  let tiers = Array.append [| zero, amount (get "price" json) |] (Array.map tier (parts "tiers" json)) in
  need (List.mem (find "per" json) [None; Some (Text "month")]) "a demand charge is billed once, or per month";
  { C.counted = series periods (fun z -> sign (number z) <> 0) ~default:"1" "when" json;
    monthly = has "per" json;  peak_so_far = amount (get ~default:(Text "0") "peak_so_far" json);
    tiers = Array.length tiers;  tier_start = listed fst tiers;  tier_price = listed snd tiers }

(* The charge under the key [demand_charge] comes after those of [demand_charges]. *)
let tariff periods json circuits =
  only "kind price export_price demand renewables curtailable demand_charge demand_charges limits \
        import_limit export_limit" json;
  let each read ?default key = series periods read ?default key json in
  let simplest = match find "demand_charge" json with
    | Some price when sign (amount price) > 0 -> [| Record ["price", price] |] | _ -> [||] in
  let charges = Array.append (parts "demand_charges" json) simplest and limits = parts "limits" json in
  Array.iter (only "name devices min max") limits;
  { C.site_demand = each number "demand";  site_renewables = each number ~default:"0" "renewables";
    curtailable = flag "curtailable" json;
    import_price = each number "price";  export_price = each number "export_price";
    import_limit = each upper ~default:"inf" "import_limit";
    export_limit = each upper ~default:"inf" "export_limit";
    charges = Array.length charges;  charge_at = listed (demand_charge periods) charges;
    groups = Array.length limits;
    group_min = listed (series periods lower ~default:"-inf" "min") limits;
    group_max = listed (series periods upper ~default:"inf" "max") limits;
    circuits = Array.length circuits;  circuit_at = Array.get circuits }

(* The weight of each device in each of a site's limits. *)
let weights (devices : names) market =
  let limits = parts "limits" market in
  let found = Array.map (fun _ -> Array.map (Fun.const zero) limits) devices.ids in
  limits |> Array.iteri (fun l limit -> pairs (get "devices" limit) |> List.iter (fun (id, weight) ->
    found.(devices.index (Text id)).(l) <- C.qred (number weight)));
  found

(* Gives the circuits, and that of each device. Circuit 0 has the devices that no rule of the site
   names. Others share one if they have the same weights, and no rule about the grid. The checker
   confirms that they may. *)
let wiring limits (devices : C.device array) =
  let free = { C.circuit_weight = Fun.const zero; from_grid = true; to_grid = true } in
  let known = Hashtbl.create 8 and circuits = ref [free] in
  Hashtbl.add known (List.init limits free.circuit_weight, None) 0;
  let circuit j (d : C.device) =
    let key = List.init limits d.weight_in, if d.charge_from_grid && d.discharge_to_grid then None else Some j in
    if not (Hashtbl.mem known key) then begin
      Hashtbl.add known key (Hashtbl.length known);
      circuits := { circuit_weight = d.weight_in; from_grid = d.charge_from_grid; to_grid = d.discharge_to_grid } :: !circuits
    end;
    Hashtbl.find known key in
  let buses = Array.mapi circuit devices in
  Array.of_list (List.rev !circuits), buses

let market periods json circuits =
  let each read ?default key = series periods read ?default key json in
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
        | None, Some given ->
            only "kind demand renewables coefficients" json;
            let n = Array.length (items given) in
            need (2 < n && n <= 21) "a polynomial has from 2 to 21 coefficients";
            C.Polynomial (List.rev_map number (Array.to_list (items given)))
        | None, None ->
            only "kind demand renewables slope intercept" json;
            C.Affine (number (get "slope" json), each number "intercept") in
      need (C.every periods (C.along C.rises (Fun.const true) curve)) "the price falls";
      C.Curve (each number "demand", each number ~default:"0" "renewables", curve)
  | "tariff" -> C.Tariff (tariff periods json circuits)
  | "dc" | "linear-ac" -> C.Network (network periods json)
  | _ -> bad "the kind of market is unknown"
