"""Where the authors' trained models are published, and their SHA-256 digests."""

_GITHUB = "https://raw.githubusercontent.com"
_TOOLBOX = f"{_GITHUB}/dsoellinger/blind_image_quality_toolbox/4d12c43c77bba538f684df0b62621e9350854c43"
FOLDERS = {
    "biqi": f"{_TOOLBOX}/+biqi",
    "brisque": f"{_TOOLBOX}/+brisque",
    "diivine": f"{_TOOLBOX}/+divine",
    "niqe": f"{_TOOLBOX}/+niqe",
    "gmlog": f"{_GITHUB}/NTIA/NRMetricFramework/48165273525e7ecbe20f338ba264ba638dfc2d8d/reports",
}
DIGESTS = {
    "biqi/model_89": "0b71eca8d461c39144b198d602f1b69f7f671e0f107749ebeb067f43d91d510e",
    "biqi/model_89_blur": "97a2a40d4462ee1d0f03da1fff52af79c008b16d17adc6e3611a005c54dcd5a5",
    "biqi/model_89_ff": "e9ce3c790a1b36de0adc52fe9f747bef44b4f3e472c1d71ccf6937e6f23efa3f",
    "biqi/model_89_jp2k": "b8196767b73e414f02e2c442db746055c7c243f5cea0d062b781a7613a28891e",
    "biqi/model_89_wn": "6f8655b14d1be0975925ed8d65bf8c2c5bf22c9ac2b8bbd7ed433e44a10b96ad",
    "biqi/range2": "243134281c3499f2c44e8ca39229df836660d1efe7927ef2a3535742d27e1890",
    "biqi/range2_blur": "10b738d16bc78efdb598e186e5bf1270ae61f4074947617fad3c824e1cd47824",
    "biqi/range2_ff": "61c95e2976295f90045a4fe62e65635b39e093d9dfaaa77b063cc94a22ae7bf4",
    "biqi/range2_jp2k": "c9bcb3a56160f2bf9a1193ddc81c1468f798dab103dd62f6f3b1d8a1ebe09ab2",
    "biqi/range2_wn": "4b08dad7ec03c77abf2c295e55c1d810002bd1d0b228ec53c5f1173f8a068363",
    "brisque/allmodel": "8b04d6045f1b27261610c8ab1730fdcc14ec80bfab0f1ab5f703bbc2927314de",
    "brisque/allrange": "e47d753d96b631e1aa2dbac8c4e51ade767f2def8ce678c7130b6b3f90ee915f",
    "diivine/data_live_trained.mat": "f2f79af10a528d65e8f9114b3e7d657216048f18d6e9f280d78dbe5e5d81c9a6",
    "gmlog/Learned_SVR_model_on_LIVE.mat": "9b485de54fc1dfc14f6e4188411e21c004a65935632f8b43a4a4806b1ea08c28",
    "niqe/modelparameters.mat": "fa2aa4d12dd9595c3fb6bf8b4e1a15c79d5d1469238d0901c88dead195be578d",
}
