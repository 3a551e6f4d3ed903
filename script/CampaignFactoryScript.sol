// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// The factory's address depends on its build. A file is built with the settings of what it imports, so this file and
// its heirs must not import a contract that foundry.toml builds otherwise, such as FundMe.
import {CampaignFactory} from "../src/campaigns/CampaignFactory.sol";
import {DeployScript} from "./DeployScript.sol";
import {Reads} from "./checks/Reads.sol";
import {console} from "forge-std/Script.sol";

/// @notice The base of scripts that make a campaign: it finds the factory that the `feedwright` command uses.
abstract contract CampaignFactoryScript is DeployScript {
    /// @dev The code of the standard CREATE2 deployer, github.com/Arachnid/deterministic-deployment-proxy.
    bytes32 private constant DEPLOYER_HASH = 0x2fa86add0aed31f33a762c9d88e807c475bd51d0f52bd0955754b2608f7e4989;

    /// @return The factory in FACTORY or at the standard address, or zero if one must be deployed.
    function _findFactory() internal returns (CampaignFactory) {
        address factory = _address("FACTORY", _standardFactory());
        if (!_isSet("FACTORY")) return CampaignFactory(factory.code.length == 0 ? address(0) : factory);

        string memory stated = string.concat("FACTORY is ", vm.toString(factory));
        require(factory.code.length != 0, string.concat(stated, ", where this chain has no contract. Check --rpc-url."));
        require(
            _isOurFactory(factory),
            string.concat(stated, ", whose code is not that of this build's CampaignFactory. Check it, or unset it.")
        );
        return CampaignFactory(factory);
    }

    function _showFactory(CampaignFactory found) internal view {
        string memory value = _addressText(address(found), "");
        if (address(found) == address(0)) {
            value = _hasDeployer() ? _addressText(_standardFactory(), "to be deployed") : "a new one";
        }
        bool isStandard = _hasDeployer() || address(found) != address(0);
        _show("Factory", value, "FACTORY", isStandard ? "the standard address" : "the chain has no CREATE2 deployer");
    }

    function _deployFactory() internal returns (CampaignFactory factory) {
        bool isStandard = _hasDeployer();
        vm.broadcast();
        if (isStandard) {
            factory = new CampaignFactory{salt: 0}();
            require(
                address(factory) == _standardFactory(),
                "Forge is set to use another CREATE2 deployer than the standard one. Remove create2_deployer."
            );
        } else {
            factory = new CampaignFactory();
            console.log("For further campaigns on this chain, set FACTORY=%s.", address(factory));
        }
    }

    function _hasDeployer() private view returns (bool) {
        return CREATE2_FACTORY.codehash == DEPLOYER_HASH;
    }

    function _standardFactory() private pure returns (address) {
        return vm.computeCreate2Address(0, keccak256(type(CampaignFactory).creationCode), CREATE2_FACTORY);
    }

    /// @dev A factory's code holds its implementation's address, and the reverse. So compare both with a pair that is
    /// made only in forge's own EVM, with those addresses exchanged.
    function _isOurFactory(address factory) private returns (bool) {
        (, uint256 word) = Reads.word(factory, "IMPLEMENTATION()");
        // forge-lint: disable-next-line(unsafe-typecast)
        address[2] memory found = [factory, address(uint160(word))];
        CampaignFactory model = new CampaignFactory();
        address[2] memory ours = [address(model), model.IMPLEMENTATION()];

        for (uint256 i; i < 2; ++i) {
            string memory code = vm.replace(vm.toString(ours[i].code), _hex(ours[1 - i]), _hex(found[1 - i]));
            if (keccak256(vm.parseBytes(code)) != found[i].codehash) return false;
        }
        return true;
    }

    function _hex(address account) private pure returns (string memory) {
        return vm.replace(vm.toString(abi.encodePacked(account)), "0x", "");
    }
}
