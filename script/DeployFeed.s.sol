// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../src/feeds/FeedProxy.sol";
import {FluxAggregator} from "../src/feeds/FluxAggregator.sol";
import {FeedTolerance} from "./FeedTolerance.sol";
import {SendingScript} from "./SendingScript.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {console} from "forge-std/Script.sol";

/// @notice Deploys a FluxAggregator behind a FeedProxy. `docs/reference/contracts/flux-aggregator.md` lists the settings.
/// @dev Forge runs the whole script before it sends anything, so an invalid setting costs no gas.
contract DeployFeed is SendingScript {
    using SafeCast for uint256;

    function run() external returns (FeedProxy proxy, FluxAggregator aggregator) {
        require(_isSet("DESCRIPTION"), 'Set DESCRIPTION to the pair, such as "ETH / USD".');
        address[] memory oracles = _addresses("ORACLES");
        require(oracles.length != 0, "Set ORACLES to the oracles' addresses, with commas between them.");
        _requireOpcodes();

        vm.startBroadcast();
        aggregator = _deployAndFund();
        aggregator.changeOracles(
            new address[](0),
            oracles,
            _isSet("ADMINS") ? _addresses("ADMINS") : oracles,
            _count("MIN_SUBMISSIONS", oracles.length / 2 + 1, oracles.length).toUint32(),
            _count("MAX_SUBMISSIONS", oracles.length, oracles.length).toUint32(),
            _count("RESTART_DELAY", 0, oracles.length - 1).toUint32()
        );
        if (!_flag("NO_PROXY")) proxy = new FeedProxy(address(aggregator));
        vm.stopBroadcast();
        _requireGasFromNode();

        if (address(proxy) != address(0)) console.log("Proxy:       %s (give this to consumers)", address(proxy));
        console.log("Aggregator:  %s", address(aggregator));
        console.log("Owner:       %s", aggregator.owner());
        FeedTolerance.log(aggregator);
    }

    function _deployAndFund() private returns (FluxAggregator aggregator) {
        uint8 decimals = _count("DECIMALS", 8, 36).toUint8();
        IERC20Metadata token = IERC20Metadata(_address("TOKEN", address(0)));
        bool hasToken = address(token) != address(0);
        require(hasToken || !(_isSet("PAYMENT") || _isSet("FUNDS")), "PAYMENT and FUNDS need a TOKEN.");
        require(!hasToken || address(token).code.length != 0, "There is no contract at TOKEN.");
        uint256 tokenDecimals = hasToken ? token.decimals() : 0;

        aggregator = new FluxAggregator(
            address(token),
            _decimal("PAYMENT", tokenDecimals, 0).toUint128(),
            _seconds("TIMEOUT", 10 minutes).toUint32(),
            _address("VALIDATOR", address(0)),
            _decimal("MIN_PRICE", decimals, 1).toInt256(),
            _decimal("MAX_PRICE", decimals, 2 ** 127 - 1).toInt256(),
            decimals,
            _text("DESCRIPTION")
        );
        if (!_isSet("FUNDS")) return aggregator;
        SafeERC20.safeTransfer(token, address(aggregator), _decimal("FUNDS", tokenDecimals, 0));
        aggregator.updateAvailableFunds();
    }
}
