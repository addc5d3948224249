"""The headers that are understood: English, German, French, Spanish, Portuguese, Italian, Dutch."""

from app.formats.tables.headers import Form, Vocabulary

_LATITUDE = "breitengrad breite latitud latitudine breedtegraad gps_lat"
_LONGITUDE = "langengrad laengengrad longitud longitudine lengtegraad gps_lon gps_lng"
_FROM = "von ab beginn debut de desde inicio dalle inizio van vanaf begin"
_TO = "bis ende fin hasta ate fim alle fine tot einde eind"
_SKILLS = "fahigkeiten competences habilidades competencias competenze vaardigheden"

_NAMES = (
    "name customer customer_name client client_name company recipient consignee kunde kundenname "
    "empfanger firma nom nom_client destinataire cliente nombre destinatario nome klant klantnaam "
    "naam"
)


def _place(*prefixes: str) -> dict[str, tuple[Form, str]]:
    """`prefixes` may stand before an axis, as in `Delivery Lat`."""

    def names(*axes: str) -> str:
        return " ".join(f"{prefix}_{axis}" for prefix in prefixes for axis in axes)

    return {
        "lat": (
            "coordinate",
            "latitude start_lat start_latitude depot_lat depot_latitude "
            f"? {_LATITUDE} {names('lat', 'latitude')}",
        ),
        "lon": (
            "coordinate",
            "lng long longitude start_lon start_lng start_longitude depot_lon depot_lng "
            f"depot_longitude ? {_LONGITUDE} {names('lon', 'lng', 'long', 'longitude')}",
        ),
        "x": ("coordinate", f"x_coord x_coordinate start_x depot_x ? {names('x')}"),
        "y": ("coordinate", f"y_coord y_coordinate start_y depot_y ? {names('y')}"),
    }


def _pickup(*names: str) -> str:
    prefixes = ("pickup", "collection", "from", "origin")
    return "?? " + " ".join(f"{prefix}_{name}" for prefix in prefixes for name in names)


_MEASURES = {
    "weight": "weight ? gross_weight order_weight wt mass gewicht bruttogewicht gesamtgewicht "
    "poids peso net_weight nettogewicht",
    "volume": "volume ? vol cube volumen",
    "pallets": "pallets ? pallet paletten palettes pales paletes bancali",
    "kg": "kg ? kgs kilos",
    "lb": "? lb lbs",
    "m3": "? m3 cbm",
    "boxes": "? boxes cartons cases kartons cajas caixas scatole dozen",
    "crates": "? crates kisten caisses kratten",
    "totes": "? totes",
    "parcels": "? parcels packages pakete colis bultos paquetes pacotes colli pakketten",
}
_PHONE = (
    "telephone tel mobile phone_number phone_no contact_number telefon telefono telefone telefoon"
)
_NOTES = (
    "note comment comments remarks instructions delivery_instructions delivery_notes bemerkung "
    "hinweis notiz remarque remarques commentaire notas observaciones observacoes opmerking "
    "opmerkingen"
)
_ADDRESS = {
    "address": "delivery_address dropoff_address depot_address full_address address_1 "
    "address_line_1 street street_address adresse anschrift lieferadresse strasse rue direccion "
    "domicilio calle endereco morada rua indirizzo via adres straat",
    "house_number": "house_no hausnummer hausnr huisnummer civico",
    "postcode": "post_code postal_code zip zip_code plz postleitzahl code_postal cp codigo_postal "
    "cep",
    "city": "town ort stadt ville ciudad localidad cidade citta comune plaats woonplaats stad",
    "country": "land pays pais paese",
}

ORDERS = Vocabulary(
    "demand",
    {
        "id": (
            "text",
            "order_id order_no order_number order job_id stop_id reference ref customer_id stop "
            "? order_ref order_nr job_no stop_no stop_number auftrag auftragsnummer auftrags_nr "
            "bestellnummer commande n_commande no_commande numero_de_commande pedido n_pedido "
            "numero_de_pedido encomenda ordine numero_ordine ordernummer bestelling opdracht no nr",
        ),
        "location": (
            "text",
            "location_id coordinates ? lat_lon lat_lng lat_long latitude_longitude gps coords "
            "dropoff_location koordinaten coordonnees coordenadas coordinate coordinaten",
        ),
        **_place("dropoff", "drop", "delivery", "to", "destination"),
        "demand": (
            "amount",
            "qty quantity load units ? pieces pcs menge anzahl quantite cantidad quantidade "
            "quantita aantal hoeveelheid amount",
        ),
        "pickup": ("amount", "returns ? retouren retours devoluciones devolucoes resi"),
        "service": (
            "duration",
            "service_time service_duration duration stop_time ? dropoff_service unloading_time "
            "dauer servicezeit standzeit duree duracion tiempo_de_servicio duracao durata duur "
            "servicetijd",
        ),
        "windows": (
            "spans",
            "window time_window time_windows delivery_window ? dropoff_window slot time_slot "
            "delivery_slot opening_hours zeitfenster creneau plage_horaire horario franja_horaria "
            "ventana janela fascia_oraria orario tijdvenster tijdvak",
        ),
        "window_start": (
            "time",
            "window_from window_open time_window_start tw_start earliest from time_from start "
            f"start_time open opens ready ready_time ? deliver_from deliver_after {_FROM}",
        ),
        "window_end": (
            "time",
            "window_to window_close time_window_end tw_end latest to time_to until end end_time "
            f"close closes due due_time deadline ? deliver_by deliver_before {_TO} due_date",
        ),
        "release": ("time", "release_time"),
        "skills": ("list", f"skill required_skills ? {_SKILLS}"),
        "vehicles": ("list", "allowed_vehicles"),
        "penalty": ("number", ""),
        "setup": ("duration", "?? setup_time parking_time"),
        "priority": ("number", "?? prioritat priorite prioridad prioridade priorita prioriteit"),
        "rank": ("number", "??"),
        "goods": ("text", "??"),
        "max_visits": ("number", "??"),
        "late.cost": ("number", "?? lateness_cost"),
        "late.max": ("duration", "?? max_late max_lateness"),
        "same_route": ("text", "??"),
        "type": ("text", "?? stop_type task task_type action typ art tipo soort"),
        "shipment": ("text", "?? shipment_id shipment_no shipment_ref pair pair_id"),
        "max_ride": ("duration", "?? max_ride_time"),
        "pickup_lat": ("coordinate", _pickup("lat", "latitude")),
        "pickup_lon": ("coordinate", _pickup("lon", "lng", "long", "longitude")),
        "pickup_x": ("coordinate", _pickup("x")),
        "pickup_y": ("coordinate", _pickup("y")),
        "pickup_location": ("text", "??"),
        "pickup_service": ("duration", "?? pickup_service_time pickup_duration loading_time"),
        "pickup_windows": ("spans", "?? pickup_window pickup_time_window collection_window"),
        "pickup_window_start": ("time", "?? pickup_from pickup_earliest"),
        "pickup_window_end": ("time", "?? pickup_to pickup_by pickup_latest"),
    },
    _MEASURES,
    {
        "name": _NAMES,
        "phone": _PHONE,
        "notes": _NOTES,
        "pickup_address": "collection_address from_address origin_address",
        **_ADDRESS,
    },
)

VEHICLES = Vocabulary(
    "capacity",
    {
        "id": (
            "text",
            "vehicle_id vehicle name vehicle_name vehicle_type type ? registration reg plate "
            "fahrzeug kennzeichen vehicule vehiculo matricula veiculo veicolo targa voertuig "
            "kenteken",
        ),
        "count": (
            "number",
            "vehicle_count number_of_vehicles qty quantity ? anzahl cantidad quantidade aantal",
        ),
        "start": ("text", "depot start_location location ? lat_lon lat_lng lat_long coordinates"),
        **_place("home"),
        "end": ("text", "end_location"),
        "end_lat": ("coordinate", "end_latitude"),
        "end_lon": ("coordinate", "end_lng end_longitude"),
        "end_x": ("coordinate", ""),
        "end_y": ("coordinate", ""),
        "open": ("flag", "open_route"),
        "capacity": (
            "amount",
            "cap max_load payload ? kapazitat nutzlast capacite charge_utile capacidad capacidade "
            "capacita portata capaciteit laadvermogen",
        ),
        "skills": ("list", f"skill ? {_SKILLS}"),
        "shift": (
            "spans",
            "hours working_hours time_window ? shifts schicht arbeitszeit horaires turno horario "
            "orario dienst werktijden",
        ),
        "shift_start": ("time", f"shift_from start_time from earliest ? {_FROM}"),
        "shift_end": ("time", f"shift_to end_time to until latest ? {_TO}"),
        "max_duration": ("duration", "max_time"),
        "max_distance": ("distance", "range ? reichweite autonomie autonomia actieradius"),
        "reload_at": ("list", ""),
        "reload_time": ("duration", ""),
        "max_trips": ("number", ""),
        "break_duration": ("duration", "break"),
        "break_windows": ("spans", "break_window"),
        "break_always": ("flag", "??"),
        "cost.fixed": ("number", "fixed_cost fixed ? fixkosten cout_fixe coste_fijo vaste_kosten"),
        "cost.per_distance": ("number", "per_distance"),
        "cost.per_duration": ("number", "per_duration"),
        "cost.per_departure_delay": ("number", "per_departure_delay"),
        "cost.per_driving": ("number", "?? per_driving"),
        "cost.per_service": ("number", "?? per_service"),
        "cost.per_overtime": ("number", "?? per_overtime"),
        "regular_duration": ("duration", "??"),
        "speed_factor": ("number", "??"),
        "leave_by": ("time", "??"),
        "max_stops": ("number", "?? max_orders max_drops"),
        "max_driving": ("duration", "?? max_driving_time"),
        "end_empty": ("flag", "??"),
        "rest.duration": ("duration", "??"),
        "rest.max_driving": ("duration", "??"),
        "rest.max_work": ("duration", "??"),
    },
    _MEASURES,
    {
        "driver": "driver_name fahrer chauffeur conducteur conductor motorista autista bestuurder",
        "phone": _PHONE,
        "notes": _NOTES,
        **_ADDRESS,
    },
)
